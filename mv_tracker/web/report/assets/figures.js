// The tracks' skeletons, unpacked from what data.py wrote.

class Figures {
  constructor(columns, tracks) {
    Object.assign(this, columns, { tracks, index: new Int32Array(tracks.length).fill(NOBODY) });
    this.row.forEach((row, index) => (this.index[row] = index));
  }

  /** The ends of a track's bones, `blend` of the way to the next frame. */
  bonesOf(row, blend) {
    const next = this.tracks.continues(row) ? row + 1 : row;
    const place = (joint) => {
      const [from, to] = [this.#joint(row, joint), this.#joint(next, joint)];
      return from && to ? from.map((value, axis) => value + blend * (to[axis] - value)) : from;
    };
    return this.bones.map((joints) => joints.map(place)).filter((ends) => ends.every(Boolean));
  }

  #joint(row, joint) {
    const at = joint * this.row.length + this.index[row];
    return this.index[row] !== NOBODY && this.known[at] && [this.x[at], this.y[at], this.z[at]];
  }
}
