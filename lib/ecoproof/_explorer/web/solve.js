// A whole run: adaptive steps, a check against a coarser run, and a look at what comes next.
import { Problem } from "./problem.js";
import { Radau } from "./radau.js";
import { format } from "./text.js";

const CHECKS = 100; // evenly spaced times on which every run lands
const TOLERANCES = [1e-5, 1e-6, 1e-8, 1e-10];
// Each run is at least 15 times as accurate as the one before, so this gap means about 2e-5.
const AGREEMENT = 3e-4;
const SETTLED = 1e-3;

/** Steps allowed for one answer: a few tenths of a second, whatever the size of the model. */
const stepBudget = (size) => Math.ceil(2e7 / (200 + 20 * size ** 2 + size ** 3));

/**
 * Step from `start` to time `end`, landing on `stops` evenly spaced times. `visit` sees every
 * step, and ends the run by returning true. Returns the last point, and any failure.
 */
function integrate(problem, start, { end, stops, tolerance, budget }, visit) {
  const solver = new Radau(problem, start, tolerance), point = solver.point;
  let t = 0, h = 1e-6 * end;
  for (let stop = 1; stop <= stops;) {
    if (budget.steps-- <= 0) return { point, t, exhausted: true };
    const target = stop === stops ? end : end * stop / stops;
    const pieces = Math.max(1, Math.ceil((target - t) / h)), length = (target - t) / pieces;
    problem.trouble = "";
    const error = solver.step(length, t < 1e-6 * end);
    h = length * Math.min(5, Math.max(0.2, 0.85 * error ** -0.25));
    if (error <= 1) {
      t = pieces === 1 ? target : t + length;
      if (visit(t, point, pieces === 1 ? stop++ : 0)) return { point, t, interrupted: true };
    }
    if (h < (problem.trouble ? 1e-11 : 1e-15) * t || h < 1e-200 * end) {
      return { point, t, cause: problem.cause(point) };
    }
  }
  return { point, t };
}

function record(problem, end, level, budget) {
  const t = [0], y = problem.initial.map((value) => [value]), checks = [0];
  const settings = { end, stops: CHECKS << level, tolerance: TOLERANCES[level], budget };
  const outcome = integrate(problem, problem.start, settings, (time, point, stop) => {
    if (stop > 0 && stop % (1 << level) === 0) checks.push(t.length);
    t.push(time);
    for (let i = 0; i < y.length; i++) y[i].push(problem.reported(point, i));
  });
  return { t, y, checks, outcome };
}

const peak = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** The time up to which two runs agree. Infinite if they agree to the end, or fail together. */
function agreedUntil(problem, coarse, fine) {
  const floors = fine.y.map((y, i) => problem.negligible(i, peak(fine.checks.map((m) => y[m]))));
  const failed = fine.outcome.cause && coarse.outcome.cause &&
    Math.abs(fine.outcome.t - coarse.outcome.t) <= 1e-4 * fine.outcome.t;
  let agreed = 0;
  for (const [k, m] of fine.checks.entries()) {
    if (failed && fine.t[m] > 0.999 * fine.outcome.t) break;
    const close = (y, i) =>
      Math.abs(y[m] - coarse.y[i][coarse.checks[k]]) <= AGREEMENT * (Math.abs(y[m]) + floors[i]);
    if (!fine.y.every(close)) return agreed;
    agreed = fine.t[m];
  }
  return failed || (agreed === fine.outcome.t && fine.checks.length > CHECKS) ? Infinity : agreed;
}

function cut(run, time, failure) {
  const count = run.t.findLastIndex((t) => t <= time) + 1;
  return {
    t: run.t.slice(0, count),
    y: run.y.map((y) => y.slice(0, count)),
    status: "failed",
    failure,
  };
}

/** Settled means that running on for twenty times as long moves no state by 0.1%. */
function status(problem, { t, y, outcome }) {
  const room = y.map((values) => SETTLED * Math.max(Math.abs(values.at(-1)), 0.01 * peak(values)));
  const moved = (_, point) =>
    y.some((values, i) => Math.abs(problem.state(point, i) - values.at(-1)) > room[i]);
  const budget = { steps: stepBudget(y.length) / 4 };
  const later = integrate(problem, outcome.point, {
    end: 20 * outcome.t,
    stops: 20,
    tolerance: 1e-4,
    budget,
  }, moved);
  if (!later.interrupted && !later.cause && !later.exhausted) return "settled";
  const half = t.findIndex((time) => time >= outcome.t / 2);
  return y.some((values, i) => turns(values.slice(half), room[i]) >= 3)
    ? "oscillating"
    : "changing";
}

/** How often a series reverses by more than `room`. */
function turns(values, room) {
  let count = -1, direction = 0, extreme = values[0];
  for (const value of values) {
    if ((value - extreme) * direction > 0) extreme = value;
    else if (Math.abs(value - extreme) > room) {
      [count, direction, extreme] = [count + 1, Math.sign(value - extreme), value];
    }
  }
  return count;
}

/**
 * Solve for `values`: the start, the parameters and the end time. Returns the times `t`, one array
 * per state in `y`, a `status`, and a `failure` in words. Only what two runs agree on is returned.
 */
export function solve(system, values) {
  const problem = new Problem(system, values), end = values.at(-1), refusal = problem.refusal();
  if (refusal) {
    return cut({ t: [0], y: problem.initial.map((y) => [y]) }, 0, `At the start, ${refusal}.`);
  }
  const total = stepBudget(problem.size), budget = { steps: Math.ceil(total / 3) };
  let coarse = record(problem, end, 0, budget), best = { run: coarse, time: 0 };
  const long = coarse.outcome.exhausted;
  budget.steps += Math.floor(2 * total / 3);
  for (let level = 1; level < TOLERANCES.length && budget.steps > 0; level++) {
    const run = record(problem, end, level, budget), { t, cause } = run.outcome;
    const time = agreedUntil(problem, coarse, run);
    // Just before a failure, the smallest error in time is a large error in the state.
    if (time === Infinity && cause) return cut(run, 0.999 * t, `At t ≈ ${format(t, 4)}, ${cause}.`);
    if (time === Infinity) return { t: run.t, y: run.y, status: status(problem, run), failure: "" };
    if (time >= best.time) best = { run, time };
    coarse = run;
  }
  const reason = long || budget.steps <= 0
    ? "following the solution accurately takes too many steps. Shorten the run"
    : "the solution is too sensitive to small errors to be drawn reliably";
  return cut(best.run, best.time, `After t ≈ ${format(best.time, 4)}, ${reason}.`);
}
