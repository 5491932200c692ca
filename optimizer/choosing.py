"""Make the choice of a batch: stage by stage, from answers that workers have given."""

from collections.abc import Callable, Iterable, Sequence

from optimizer.protocol import ERROR, Answer, Choice, Choosing, EvaluationRequest, Staged, Tasks
from optimizer.space import Space
from study.errors import NoEstimate


def next_stage(choosing: Choosing, stages: Iterable[Sequence[Answer]]) -> Tasks | Choice:
    """The tasks that follow these answers to the earlier stages, or the choice if there are none left."""
    try:
        tasks = next(choosing)
        for answers in stages:
            tasks = choosing.send(answers)
    except StopIteration as stop:
        choice: Choice = stop.value
        return choice
    return tasks


def already_chosen(requests: Sequence[EvaluationRequest]) -> Choosing:
    yield from ()
    return Choice(requests)


def failure_among(answers: Sequence[Answer]) -> str | None:
    """Why the first task that has failed did so."""
    return next((answer[ERROR] for answer in answers if ERROR in answer), None)


def answers_to(size: int, work: Callable[[int], Answer]) -> Staged[Sequence[Answer]]:
    """A stage of tasks on the reduced model. If one fails, `NoEstimate` is raised."""
    answers = yield Tasks(size, work)
    if cause := failure_among(answers):
        raise NoEstimate(cause)
    return answers


def in_one_task(choose: Callable[[], Choice], space: Space) -> Choosing:
    """The choice that `choose` makes, on whichever worker it is called. If that fails, nothing is chosen."""

    def work(_: int) -> Answer:
        choice = choose()
        requests = [
            [{action.name: space.numbers(action) for action in plan}, realisation]
            for plan, realisation in choice.requests
        ]
        return {"requests": requests, "notes": list(choice.notes)}

    [answer] = yield Tasks(1, work)
    if cause := failure_among([answer]):
        return Choice([], notes=[f"The search passed over a batch, since choosing it failed: {cause}."])
    requests = [
        EvaluationRequest(
            tuple(space.action(own, rows[own.name]) for own in space.actions if own.name in rows), number
        )
        for rows, number in answer["requests"]
    ]
    return Choice(requests, notes=answer["notes"])
