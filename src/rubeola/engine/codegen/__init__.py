"""A problem as machine code, through LLVM IR."""
