"""LLVM IR to machine code for this processor."""

from collections.abc import Sequence
from functools import cache

import llvmlite.binding as llvm

from rubeola.engine.codegen.ir import Function
from rubeola.locks import fork_safe_lock

COMPILING = fork_safe_lock()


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

    def __init__(self, functions: Sequence[Function]) -> None:
        declarations = sorted(set().union(*(needed for _, needed in functions)))
        ir = "\n".join([*declarations, *(definition for definition, _ in functions)])
        with COMPILING:
            target, cpu, features = _target()
            machine = target.create_target_machine(cpu=cpu, features=features, opt=2, jit=True)
            module = llvm.parse_assembly(ir, llvm.create_context())
            module.triple, module.data_layout = machine.triple, str(machine.target_data)
            module.verify()
            # These two move arrays into registers and drop repeats. The rest only cost time.
            passes = llvm.create_new_module_pass_manager()
            passes.add_sroa_pass()
            passes.add_instruction_combine_pass()
            passes.run(module, llvm.create_pass_builder(machine, llvm.PipelineTuningOptions()))
            self._engine = llvm.create_mcjit_compiler(module, machine)
            self._engine.finalize_object()
            names = [each.name for each in module.functions if not each.is_declaration]
            self._addresses = {name: self._engine.get_function_address(name) for name in names}

    def address(self, name: str) -> int:
        return int(self._addresses[name])
