const { range, filter, map, scan } = require('rxjs');

module.exports = () =>
  range(0, 100_000)
    .pipe(
      filter((n) => n % 2 === 0),
      map((n) => n * 3),
      scan((sum, n) => sum + n, 0),
    )
    .subscribe();
