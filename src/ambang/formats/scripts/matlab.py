"""A script for MATLAB and Octave.

The two disagree on where a script's functions may stand, so it has only anonymous ones. It finds the times of
events itself, because Octave's `ode45` interpolates them linearly.
"""

from functools import cached_property

from ambang.formats.schedules import new_values
from ambang.formats.scripts.program import Program, Run, prepare, spell, timing, words_in
from ambang.model.model import Event, Model
from ambang.model.notation import Call, Comparison, Name, Node
from ambang.model.translation import _

_KEYWORDS = """
    break case catch classdef continue do else elseif end end_try_catch end_unwind_protect endarguments endclassdef
    endenumeration endevents endfor endfunction endif endmethods endparfor endproperties endspmd endswitch endwhile
    enumeration events for function global if methods otherwise parfor persistent properties return spmd switch try
    until unwind_protect unwind_protect_cleanup while arguments import ans nargin nargout varargout
"""
_ALSO_USED = "exp log sqrt sin cos tanh abs floor mod min max double odeset t_end t_step Inf false true"

_CHOOSE = "choose = @(varargin) varargin{2 + (varargin{1} == 0)};  % choose(condition, then, otherwise)\n"

_PLAIN = """\
[t, y] = ode45(slope, t_out, start, options);
if t(end) < t_end - 1e-9*t_end, error('The solver stopped at t = %g.', t(end)); end
"""

_UPCOMING = """\
upcoming = @(t, first, period) first + period*max(0, floor((t - first)/period) + 1);
once = @(t, first) choose(first > t, first, Inf);
"""

_BEGIN = """\
% Solves from each output time or event to the next.
instant = 1e-13*t_end;
t = t_out(:);
y = zeros(0, numel(start));
t_now = 0;
y_now = start;
due = schedule(-instant, y_now);
"""

_FIRE_TIMED = """\
while size(y, 1) < numel(t)
    for event = 1:numel(due)
        if due(event) > t_now + instant, continue; end
        y_now(changed{event}) = jumps{event}(t_now, y_now);
    end
"""

_FIRE_ALL = """\
held = conditions(t_now, y_now);
while size(y, 1) < numel(t)
    fired = due <= t_now + instant;
    while true
        holding = conditions(t_now + instant, y_now);
        fired = fired | (holding & ~held);
        held = holding;
        if ~any(fired), break; end
        event = find(fired, 1);  % One at a time, the first written first.
        y_now(changed{event}) = jumps{event}(t_now, y_now);
        fired(event) = false;
    end
"""

_ADVANCE = """\
    due = schedule(t_now + instant, y_now);
    if t_now >= t(size(y, 1) + 1) - instant
        y(end + 1, :) = y_now';
        continue
    end
    t_stop = min([t(size(y, 1) + 1); due]);
    inside = @(t, y) slope(min(max(t, t_now + instant), t_stop - instant), y);
    options.InitialStep = (t_stop - t_now)/2;
    [t_run, y_run] = ode45(inside, [t_now, t_stop], y_now, options);
    if t_run(end) < t_stop - instant, error('The solver stopped at t = %g.', t_run(end)); end
    t_now = t_stop;
    y_now = y_run(end, :)';
"""

_LOCATE = """\
    % Where a condition turns true within a step, bisection on a cubic finds the time.
    for row = 2:numel(t_run)
        holding = conditions(t_run(row) + instant, y_run(row, :)');
        if any(holding & ~held)
            t_low = t_run(row - 1);  y_low = y_run(row - 1, :)';
            t_now = t_run(row);  y_now = y_run(row, :)';
            span = t_now - t_low;
            ends = [y_low, y_now, span*inside(t_low, y_low), span*inside(t_now, y_now)];
            cubic = @(t) ends*[2 -3 0 1; -2 3 0 0; 1 -2 1 0; 1 -1 0 0]*((t - t_low)/span).^[3; 2; 1; 0];
            while t_now - t_low > instant
                t_mid = (t_low + t_now)/2;
                if any(conditions(t_mid + instant, cubic(t_mid)) & ~held)
                    t_now = t_mid;  y_now = cubic(t_mid);
                else
                    t_low = t_mid;
                end
            end
            break
        end
        held = holding;
    end
"""

_TIMED = _BEGIN + _FIRE_TIMED + _ADVANCE + "end\n"
_CONDITIONAL = _BEGIN + _FIRE_ALL + _ADVANCE + _LOCATE + "end\n"

_OUTPUT = """\
y = y(:, 1:numel(names));
fprintf('t,%s\\n', strjoin(names, ','));
fprintf([repmat('%.12g,', 1, numel(names)), '%.12g\\n'], [t, y]');
if usejava('desktop') || (exist('OCTAVE_VERSION', 'builtin') && isguirunning())
    plot(t, y);
    legend(names, 'Interpreter', 'none');
end
"""


def write_matlab(model: Model, run: Run) -> str:
    reserved = words_in(_KEYWORDS, _ALSO_USED, _CHOOSE, _PLAIN, _UPCOMING, _CONDITIONAL, _OUTPUT) | {"jump"}
    return _Script(prepare(model, run, reserved), run).text()


class _Script:
    def __init__(self, program: Program, run: Run) -> None:
        self._program, self._run = program, run

    def text(self) -> str:
        program = self._program
        opening = [
            _("Written by Ambang. Prints the run as CSV, and leaves it in t and y."),
            _("If it is slow the model is stiff: put ode15s in place of ode45."),
        ]
        constants = (self._line(name, self._code(tree)) for name, tree in program.constants.items())
        varying = (self._line(name, self._lambda(name, tree)) for name, tree in program.varying.items())
        rates = [f"{self._code(tree)}  % d{name}/dt" for name, tree in program.rates().items()]
        parts = ["".join(constants), "".join(varying) + self._of_state("slope", rates), self._settings()]
        parts += [self._events(), _CONDITIONAL if program.conditional else _TIMED] if program.events else [_PLAIN]
        body = "\n".join([*parts, _OUTPUT])
        heading = "".join(f"% {line}\n" for line in (*program.heading, *opening))
        return "\n".join([heading, *[_CHOOSE] * ("choose(" in body), body])

    @cached_property
    def _arguments(self) -> dict[str, str]:
        """What each definition that changes is a function of."""
        program, arguments = self._program, {}
        for name, tree in program.varying.items():
            needed = set(program.needs([tree]))
            arguments[name] = ", ".join(one for one in ("t", *program.states) if one in needed)
        return arguments

    def _line(self, name: str, code: str) -> str:
        return f"{name} = {code};" + (f"  % {note}\n" if (note := self._program.note(name)) else "\n")

    def _lambda(self, name: str, tree: Node) -> str:
        return f"@({self._arguments[name]}) {self._code(tree)}"

    def _of_state(self, name: str, rows: list[str]) -> str:
        """A column as a function of the named states, and then of `t` and the vector `y`."""
        states = self._program.states
        body = "".join(f"    {row}\n" for row in rows)
        vector = ", ".join(f"y({at + 1})" for at in range(len(states)))
        return f"{name} = @(t, {', '.join(states)}) [\n{body}];\n{name} = @(t, y) {name}(t, {vector});\n"

    def _settings(self) -> str:
        program, run = self._program, self._run
        names = ", ".join(f"'{name}'" for name in program.columns)
        tolerances = "; ".join(f"{tolerance:g}" for tolerance in program.tolerances)
        return (
            f"names = {{{names}}};\n"
            f"start = [{'; '.join(program.starts)}];\n"
            f"t_end = {run.until!r};  % {program.model.time_unit}\n"
            f"t_step = {run.step!r};\n"
            "t_out = [0:t_step:t_end - 1e-12*t_end, t_end];\n"
            f"options = odeset('MaxStep', t_step, 'Refine', 1, 'RelTol', 1e-10, 'AbsTol', [{tolerances}]);\n"
        )

    def _events(self) -> str:
        """`conditions` and `schedule` have a row for each event. `jumps` gives the `changed` states' new values."""
        events, states = self._program.events, self._program.states
        tests = [f"({self._code(event.condition.tree)}) ~= 0" if event.condition else "false" for event in events]
        parts = [_UPCOMING, self._of_state("conditions", tests) * self._program.conditional]
        parts.append(self._of_state("schedule", list(map(self._next_time, events))))
        for at, event in enumerate(events, 1):
            if not (changes := new_values(event)):
                remark = _("Only a rate jumps.")
                parts.append(f"jumps{{{at}}} = @(t, y) y(1);  changed{{{at}}} = 1;  % {remark}\n")
                continue
            places = ", ".join(str(states.index(name) + 1) for name in changes)
            jump = self._of_state("jump", [f"{self._code(new)}  % {name}" for name, new in changes.items()])
            parts.append(f"\n% {timing(event)}\n{jump}jumps{{{at}}} = jump;\nchanged{{{at}}} = [{places}];\n")
        return "".join(parts)

    def _next_time(self, event: Event) -> str:
        times = ", ".join(self._code(part.tree) for part in (event.start, event.period) if part)
        return f"{'upcoming' if event.period else 'once'}(t, {times})" if times else "Inf"

    def _code(self, node: Node) -> str:
        return spell(node, self._special)

    def _special(self, node: Node, parts: list[str]) -> str | None:
        match node:
            case Name(name) if name in self._arguments:
                return f"{name}({self._arguments[name]})"
            case Call("min" | "max" as function):
                return f"{function}([{', '.join(parts)}])"
            case Call(function):
                return f"{'choose' if function == 'if' else function}({', '.join(parts)})"
            case Comparison(_, signs):
                links = (f"{parts[at]} {sign.replace('!', '~')} {parts[at + 1]}" for at, sign in enumerate(signs))
                return f"double({' && '.join(links)})"
        return None
