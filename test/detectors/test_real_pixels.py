"""Guards the detector's figures in docs/results.md, with the test model on public video."""

import video_results as video


def test_pets_is_tracked_from_its_video_upside_down(public_data):
    pets = video.Pets(public_data, quarters=2)
    assert pets.score(pets.detect(video.stage(public_data))).mota >= 0.89


def test_the_fallen_are_boxed(public_data):
    hits = []
    for path, truth in video.falls(public_data).items():
        hits += video.boxed_at_the_end(*video.watch(video.stage(public_data), path), truth)
    assert sum(hits) >= 0.8 * len(hits)


def test_beds_and_chairs_get_no_boxes_in_daily_life(public_data):
    paths = sorted(public_data.glob("originals/gmdcsa24/*adl*.mp4"))
    frames = [each for path in paths for each in video.watch(video.stage(public_data), path)[0]]
    assert all(frames)
    assert video.spare(frames) < 0.02 * len(frames)
