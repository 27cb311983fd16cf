cameras: 2
people: 1
start_inside: 1
departures: 0
duration: 7
fps: 3
falls: 60
lying_time: 1.5
skeleton: coco17
detector: {clutter: 0, decoys: 0, features: 4, lying_factor: 1}
