"""Whether a search may take its prices from the kernel. Nothing imports numba unless it may."""

from hfvrp.model.case import Case
from hfvrp.solvers.pricing import Pricer
from hfvrp.solvers.task import Task
from hfvrp.solvers.twins import why_plain


def kernel_serves(case: Case, task: Task) -> bool:
    """If it does not, the result's notes say why."""
    if task.why_plain is None:
        task.why_plain = why_plain(case)
        if case.arguments and not task.why_plain:
            from hfvrp.solvers.audit import probe

            task.why_plain = probe(case)
    if task.why_plain:
        task.signals.notes["plain"] = f"Searched in plain Python, which is slower, because {task.why_plain}."
    return not task.why_plain


def pricer_for(case: Case, task: Task) -> Pricer:
    if not task.why_plain and (case.has_reloads or case.has_prizes):
        task.why_plain = "only the default algorithm is compiled for reloads and prizes"
    if not kernel_serves(case, task):
        return Pricer(case)
    from hfvrp.solvers.kernel_pricing import KernelPricer

    return KernelPricer(case, task.signals)
