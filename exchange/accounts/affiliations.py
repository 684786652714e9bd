"""Direct and indirect affiliation between firms (Rule 1014(b)(ii)(B))."""

from collections import defaultdict, deque

from exchange.accounts.models import Affiliation, Firm, User


class Graph:
    """Every tie, read in one query. Keep one when asking about many firms."""

    def __init__(self, without: Affiliation | None = None) -> None:
        self._neighbours: dict[Firm, list[Firm]] = defaultdict(list)
        for tie in Affiliation.objects.select_related("firm", "other").order_by("id"):
            if tie == without:
                continue
            self._neighbours[tie.firm].append(tie.other)
            self._neighbours[tie.other].append(tie.firm)

    def chains_from(self, firm: Firm) -> dict[Firm, list[Firm]]:
        """The shortest chain to each firm that can be reached, itself included."""
        chains = {firm: [firm]}
        waiting = deque([firm])
        while waiting:
            current = waiting.popleft()
            for neighbour in self._neighbours[current]:
                if neighbour not in chains:
                    chains[neighbour] = [*chains[current], neighbour]
                    waiting.append(neighbour)
        return chains


def chain(firm_a: Firm, firm_b: Firm) -> list[Firm] | None:
    """The shortest chain of ties, both ends included; `[firm_a]` for the same firm; None if there is none."""
    return Graph().chains_from(firm_a).get(firm_b)


def affiliates(firm: Firm) -> set[Firm]:
    """Every other firm that is tied to this one, directly or not."""
    return set(Graph().chains_from(firm)) - {firm}


def tied_firms(user: User) -> list[Firm]:
    """A person's own firm, and those to which the operator has recorded a tie."""
    own = [user.firm, user.participant.firm if user.participant else None]
    return [*user.ties.all(), *(firm for firm in own if firm)]


def tie_to(user: User, firm: Firm, graph: Graph | None = None) -> Firm | None:
    """The firm, if any, through which a person is tied to this one or to one of its affiliates."""
    tied = tied_firms(user)
    family = (graph or Graph()).chains_from(firm) if tied else {}
    return next((each for each in tied if each in family), None)
