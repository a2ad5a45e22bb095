"""The `cirq-parity` command. Its modules import Cirq only once a command needs it."""

from cirq_parity._cli.group import main as main
