// Local time for an axis that counts real hours, so that a clock change neither folds nor tears a curve.
"use strict";

class Clock {
  static DAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
  static MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
  static TICK_MINUTES = [5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080, 20160];
  static TICK_MONTHS = [1, 2, 3, 6, 12];

  constructor(spec) {
    Object.assign(this, spec);
  }

  // A date whose UTC fields read as the scenario's wall clock, whatever zone the reader is in.
  wall(hours) {
    const [, offsetMin] = this.offsets.findLast(([from]) => from <= hours + 1e-9) ?? this.offsets[0];
    return new Date(Math.round(this.start_ms + hours * 3.6e6 + offsetMin * 6e4));
  }

  time(hours) {
    return this.wall(hours).toISOString().slice(11, 16);
  }

  day(hours) {
    const wall = this.wall(hours);
    return `${wall.getUTCDate()} ${Clock.MONTHS[wall.getUTCMonth()]}`;
  }

  span(from, to) {
    return `${Clock.DAYS[this.wall(from).getUTCDay()]} ${this.day(from)}, ${this.time(from)}–${this.time(to)}`;
  }

  // At most about `most` ticks at round local times.
  ticks(from, to, most) {
    const wanted = ((to - from) * 60) / most;
    const minutes = Clock.TICK_MINUTES.find((size) => size >= wanted);
    const months = Clock.TICK_MONTHS.find((size) => size * 43200 >= wanted) ?? 12;
    const every = minutes ?? 1440;
    const tickvals = [];
    this.offsets.forEach(([since, offsetMin], index) => {
      const until = Math.min((this.offsets[index + 1]?.[0] ?? Infinity) - 1e-6, to + 1e-6);
      const startMin = this.start_ms / 6e4 + offsetMin;
      const first = Math.ceil((startMin + Math.max(since, from) * 60) / every - 1e-9) * every;
      for (let minute = first; (minute - startMin) / 60 <= until; minute += every) {
        const wall = new Date(minute * 6e4);
        const due = minutes || (wall.getUTCDate() === 1 && wall.getUTCMonth() % months === 0);
        if (due) tickvals.push((minute - startMin) / 60);
      }
    });
    const ticktext = tickvals.map((hours, index) => {
      if (!minutes) return `${this.day(hours)}<br>${this.wall(hours).getUTCFullYear()}`;
      if (minutes >= 1440) return this.day(hours);
      const newDay = index === 0 || this.day(hours) !== this.day(tickvals[index - 1]);
      return newDay ? `${this.time(hours)}<br>${this.day(hours)}` : this.time(hours);
    });
    return { tickvals, ticktext };
  }
}
