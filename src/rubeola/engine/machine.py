"""LLVM IR to machine code for this processor."""

import threading
from functools import cache

import llvmlite.binding as llvm

_LOCK = threading.Lock()


@cache
def _target() -> tuple[llvm.Target, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.Target.from_default_triple(), llvm.get_host_cpu_name(), features


class MachineCode:
    """Compiled functions. Their addresses are valid for as long as this object lives."""

    def __init__(self, ir: str) -> None:
        with _LOCK:
            target, cpu, features = _target()
            machine = target.create_target_machine(cpu=cpu, features=features, opt=2, jit=True)
            module = llvm.parse_assembly(ir, llvm.create_context())
            module.triple, module.data_layout = machine.triple, str(machine.target_data)
            module.verify()
            self._engine = llvm.create_mcjit_compiler(module, machine)
            self._engine.finalize_object()

    def address(self, name: str) -> int:
        return int(self._engine.get_function_address(name))
