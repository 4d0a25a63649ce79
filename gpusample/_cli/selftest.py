"""The command selftest."""

from argparse import Namespace

from .._backends.selftest import environment, run_checks
from .common import report


def selftest(arguments: Namespace) -> int:
    machine, checks = environment(), []
    if not arguments.json:
        print(", ".join(f"{name} {value}" for name, value in machine.items()))
    for check in run_checks(arguments.backend):
        checks.append(check._asdict())
        if not arguments.json:  # as they come, since compiling for a GPU takes a while
            detail = f": {check.detail}" if check.detail else ""
            print(f"{check.outcome:8}{check.name}{detail}", flush=True)
    failed = sum(check["outcome"] == "FAILED" for check in checks)
    verdict = f"{failed} checks FAILED" if failed else "no check failed"
    report(arguments, {"ok": not failed, "environment": machine, "checks": checks}, verdict)
    return 1 if failed else 0
