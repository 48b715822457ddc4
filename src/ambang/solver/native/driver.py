"""The loop that takes each block of runs from t = 0 to the end."""

import math
from typing import Literal

from ambang.solver.native.control import AdaptiveSteps, FixedSteps, shortest_step
from ambang.solver.native.events import Events
from ambang.solver.native.extremes import Extremes
from ambang.solver.native.frame import COUNTS, POINTERS, SAME_TIME, SUMMARY, Frame
from ambang.solver.native.ir import Memory, Value
from ambang.solver.native.recording import Recording
from ambang.solver.native.rodas import Rodas
from ambang.solver.native.runge_kutta import RungeKutta
from ambang.solver.native.switches import Switches
from ambang.solver.native.tsitouras import Tsitouras
from ambang.solver.system import Status, System

MethodName = Literal["explicit", "stiff", "rk4"]
ENTRY = "solve"
HOP = 1024
"""The length of the Euler step that frees a stuck run, in shortest steps."""


class Driver:
    """Writes the whole solver for one system into `frame.code`."""

    def __init__(self, system: System, method: MethodName, lanes: int) -> None:
        self.frame = frame = Frame(system, lanes)
        self._steps: AdaptiveSteps | FixedSteps
        if method == "rk4":
            self._steps = FixedSteps(frame, RungeKutta(frame))
        else:
            self._steps = AdaptiveSteps(frame, Rodas(frame) if method == "stiff" else Tsitouras(frame))
        self._switches = Switches(frame)
        self._events = Events(frame, self._switches)
        self._recording, self._extremes = Recording(frame), Extremes(frame)
        self._time, self._span, code = frame.summary["time"], frame.allocate(4), frame.code
        with code.function(ENTRY, POINTERS), code.each(frame.count("blocks")) as block:
            self._begin(block)
            self._integrate(block * lanes)
            self._close(block * lanes)
            self._store(block)

    def _begin(self, block: Value) -> None:
        frame, code, inputs = self.frame, self.frame.code, self.frame.system.inputs
        with code.each(frame.rows) as row:
            Memory(code, "%work", "double", code.lanes)[row] = 0
        frame.load_settings()
        with code.each(inputs) as i:
            frame.inputs[i] = self._start(i, block)
        with frame.each_state() as i:
            frame.y[i] = self._start(i + inputs, block)
        with code.each(code.lanes, frame.count("runs") - block * code.lanes) as spare_lane:
            frame.summary["status"].view(0, 0)[spare_lane] = Status.SPARE
        self._steps.begin()
        self._events.begin()
        self._extremes.begin()

    def _start(self, row: Value, block: Value) -> Value:
        """After the counts comes the place of each row of `starts`, and its step: 0 if all runs share its value."""
        code = self.frame.code
        layout = Memory(code, "%counts", "i64", 0).view(2 * row + len(COUNTS), 0)
        return Memory(code, "%starts", "double", code.lanes)[layout[0] + layout[1] * block]

    def _integrate(self, first_run: Value) -> None:
        frame, code = self.frame, self.frame.code
        unsettled = code.variable(True)
        with code.forever() as done:
            with code.when(unsettled.now & frame.running()):
                self._restart(unsettled.now & frame.running())
            code.leave(done, ~frame.running().any() | frame.halted())
            unsettled.set(self._step(first_run))

    def _restart(self, mask: Value) -> None:
        frame, t = self.frame, self._time[0]
        self._events.settle(t, mask)
        frame.rates(t, frame.y, frame.slope_next)
        sound = frame.code.variable(True)
        with frame.each_state() as i:
            frame.slope.put(i, mask, frame.slope_next[i])
            sound.set(sound.now & frame.y[i].finite() & frame.slope[i].finite())
        frame.stop(mask & ~sound.now, Status.UNDEFINED)
        frame.stop(mask & (t >= frame.setting("until")), Status.FINISHED)

    def _step(self, first_run: Value) -> Value:
        """Tries one step in each running lane. Gives the lanes that must be restarted."""
        frame, code, t = self.frame, self.frame.code, self._time[0]
        frame.summary["steps"][0] = frame.summary["steps"][0] + frame.running().where(1, 0)
        stop, wanted = self._events.next_stop(), self._steps.reach(t)
        end = code.variable(wanted.at_most(stop))
        accepted, stuck, adjusted = self._steps.attempt(t, end.now, stop < wanted)
        explained, dips = code.variable(False), accepted & self._extremes.may_dip(end.now - t)
        self._draw(end.now - t, dips)
        with code.when(stuck):
            end.set((t + HOP * shortest_step(t)).at_most(stop), stuck)
            explained.set(self._hop(stuck, end.now - t))
        moved, cut = (accepted | stuck) & frame.running(), code.constant(False, "i1")
        if frame.system.state_switches:
            t_next, cut = self._switches.cut_step(t, end.now, moved)
            end.set(t_next)
        t_next = end.now
        arrived = cut | explained.now | (t_next >= stop)
        frame.stop(stuck & ~arrived, Status.STUCK)
        moved = moved & frame.running()
        self._steps.note_stop(t_next - t, moved & arrived, cut)
        self._recording.record(first_run, t, t_next - t, moved.where(t_next * (1 - SAME_TIME), -math.inf))
        self._observe(t, t_next, moved, moved & dips)
        with frame.each_state() as i:
            frame.y.put(i, moved, frame.y_next[i])
            frame.slope.put(i, moved, frame.slope_next[i])
        self._time.put(0, moved, t_next)
        return moved & (arrived | adjusted)

    def _draw(self, h: Value, dips: Value) -> None:
        """Works out the step's curve, for the states that are asked for or else for all."""
        frame, code = self.frame, self.frame.code
        asked = frame.count("recorded") + frame.count("peaks")
        everything = dips.any() | (asked >= frame.size) | bool(frame.system.state_switches or frame.system.watched)
        with code.each(everything.where(asked.like(frame.size), asked)) as k:
            row = Memory(code, "%rows", "i64", 0)[everything.where(k.like(0), k)]
            self._steps.method.draw(everything.where(k, row), h)

    def _hop(self, stuck: Value, h: Value) -> Value:
        """An Euler step over the last instant before a rate stops being defined, as that of -sqrt(S) does at S = 0.

        It counts only if it changes next to nothing, and empties a compartment or reaches a switch.
        """
        frame = self.frame
        emptied, small = frame.code.variable(False), 1e-6 * frame.largest(frame.y)
        with frame.each_state() as i:
            start, change = frame.y[i], h * frame.slope[i]
            empties = stuck & (start > 0) & (start + change <= 0)
            frame.stop(stuck & ~empties & ~(abs(change) <= small + 1e-6 * abs(start)), Status.STUCK)
            end = empties.where(0, start + change)
            emptied.set(emptied.now | empties)
            frame.y_next.put(i, stuck, end)
            for power, value in zip(frame.curve, [start, end - start, *[start.like(0)] * 3], strict=True):
                power.put(i, stuck, value)
        return emptied.now

    def _observe(self, t: Value, t_next: Value, mask: Value, dips: Value) -> None:
        code, pointers = self.frame.code, ["%work", "%counts", "%rows"]
        with code.when(dips.any() | (self.frame.count("peaks") > 0)):
            for at, value in enumerate((t, t_next, mask.where(1, 0), dips.where(1, 0))):
                self._span[at] = value
            if not code.defines("observe"):
                with code.function("observe", pointers):
                    self._extremes.watch(self._span[0], self._span[1], self._span[2] > 0)
                    self._extremes.note_negative(self._span[0], self._span[1], self._span[3] > 0)
            code.run("observe", pointers)

    def _close(self, first_run: Value) -> None:
        """Shows the last state, which is after any event at the very end, as a step of no length."""
        frame, t = self.frame, self._time[0]
        finished = frame.summary["status"][0].equals(Status.FINISHED)
        with frame.each_state() as i:
            frame.y_next[i] = last = frame.y[i]
            frame.set_curve(i, last, last, last.like(0), last.like(0))
        self._recording.record(first_run, t, t.like(1), finished.where(math.inf, -math.inf))
        self._observe(t, t, finished, finished)

    def _store(self, block: Value) -> None:
        frame, code, pitch = self.frame, self.frame.code, self.frame.count("pitch")
        ends = Memory(code, "%ends", "double", code.lanes).view(block, code.lanes)
        with code.each(len(SUMMARY)) as i:
            ends[i * pitch] = frame.summary[SUMMARY[0]][i]
        with frame.each_state() as i:
            ends[(i + len(SUMMARY)) * pitch] = frame.y[i]
        with code.each(frame.count("peaks")) as k:
            at = (2 * k + (len(SUMMARY) + frame.size)) * pitch
            ends[at], ends[at + pitch] = self._extremes.values[k], self._extremes.times[k]
