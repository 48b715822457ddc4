"""LLVM assembly turned into a function that this process can call."""

import ctypes
import ctypes.util
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite.binding as llvm

from ambang.model.diagnostics import Diagnostic, SolverError
from ambang.model.translation import _

LIBRARY_FUNCTIONS = ("exp", "expm1", "log", "log1p", "sin", "cos", "tanh", "pow")
"""Called as `ambang_exp` and so on, names that LLVM will not swap for others that only some systems have."""

_QUICK_ABOVE = 1_500_000
"""Past this many characters of assembly, optimising would take longer than it saves."""


class NativeFunction:
    """A compiled function of pointers. It releases the interpreter lock while it runs."""

    def __init__(self, assembly: str, name: str, pointers: int) -> None:
        machine = _target_machine(0 if len(assembly) > _QUICK_ABOVE else 1)
        # A context of its own, so that its memory goes when the function does.
        self._context = llvm.create_context()
        module = llvm.parse_assembly(assembly, self._context)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        _promote_variables(module, machine)
        self._engine = llvm.create_mcjit_compiler(module, machine)
        self._engine.finalize_object()
        signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * pointers)
        self.call = signature(self._engine.get_function_address(name))

    def __del__(self, exiting: Callable[[], bool] = sys.is_finalizing) -> None:
        if hasattr(self, "_engine") and not exiting():  # llvmlite may by then be half gone
            self._engine.close()  # before its context


def _promote_variables(module: Any, machine: Any) -> None:
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=0))
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.run(module, builder)


def processor() -> tuple[str, str]:
    """This machine's processor and its features. LLVM splits vectors that are wider than the processor's."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return "generic", ""


def _target_machine(optimisation: int) -> Any:
    _start_llvm()
    cpu, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=cpu, features=features, opt=optimisation, jit=True)


@cache
def _start_llvm() -> None:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        llvm.check_jit_execution()
    except OSError as error:
        message = _("This system does not let programs run code that they compile: {reason}.").format(reason=error)
        hint = _("Ask its administrator to allow executable memory for Python.")
        raise SolverError(Diagnostic("solver-failed", message, hint)) from None
    library = _mathematics_library()
    for name in LIBRARY_FUNCTIONS:
        llvm.add_symbol(f"ambang_{name}", ctypes.cast(library[name], ctypes.c_void_p).value)
    # LLVM calls this by its own name on processors with no instruction for it.
    llvm.add_symbol("floor", ctypes.cast(library["floor"], ctypes.c_void_p).value)


def _mathematics_library() -> ctypes.CDLL:
    if sys.platform == "win32":
        return ctypes.CDLL("ucrtbase")
    process = ctypes.CDLL(None)
    return process if hasattr(process, "expm1") else ctypes.CDLL(ctypes.util.find_library("m"))
