"""`python -m cirq_parity` runs the command."""

from cirq_parity._cli import main

if __name__ == "__main__":
    main()
