"""What each method name runs."""

from contextlib import closing

from engine.solvers.branch_and_cut import BranchAndCut
from engine.solvers.external import external
from engine.solvers.local_search import local_search
from engine.solvers.paper_ga import paper_ga
from engine.solvers.replicas.evolution import replica_ga
from engine.solvers.search import Search, Work, share_time


def work_for(method: str, search: Search) -> Work:
    if method == "local":
        return local_search(search)
    if method == "ga":
        return _genetic(search)
    return _exact(method, search)


def _genetic(search: Search) -> Work:
    return paper_ga(search) if search.options.preset == "paper" else replica_ga(search)


def _exact(method: str, search: Search) -> Work:
    with closing(_genetic(search)) as genetic:
        for _ in genetic:
            yield
            if search.steps >= 10 + search.instance.n_spins // 8:
                break
        if method == "auto":
            yield from share_time((genetic, lambda: 0.1), (BranchAndCut(search).run(), lambda: 1.0))
        elif method == "ilp":
            yield from BranchAndCut(search).run()
        else:
            yield from external(search, method)
