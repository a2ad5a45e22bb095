"""The compiler, which runs layout and synthesis and hands on a compiled problem."""
