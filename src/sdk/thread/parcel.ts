/** The items of one request. They stay packed while they wait, and are read anew for each try. */
export interface Parcel<T> {
  readonly count: number;
  read(): T[];
  /** Called once, when the parcel is delivered or dropped. */
  release(): void;
}

export function halve<T>(parcel: Parcel<T>): Parcel<T>[] {
  let holders = 2;
  const part = (from: number, to: number): Parcel<T> => ({
    count: to - from,
    read: () => parcel.read().slice(from, to),
    release() {
      if (--holders === 0) parcel.release();
    },
  });
  const middle = Math.ceil(parcel.count / 2);
  return [part(0, middle), part(middle, parcel.count)];
}
