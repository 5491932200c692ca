"""Choose a search's batches in this process. A service has its workers do that."""

import json

from optimizer.choosing import next_stage
from optimizer.protocol import Tasks


def choice_of(batch):
    stages = []
    while isinstance(stage := next_stage(batch.choose(), stages), Tasks):
        stages.append([json.loads(json.dumps(stage.work(index))) for index in range(stage.size)])
    return stage


def chosen(batch):
    """The requests of a pending batch."""
    return choice_of(batch).requests


def next_choice(replay):
    """The role and the choice of what a search wants evaluated next, or why it has stopped."""
    while not replay.is_over:
        if (choice := choice_of(replay.pending)).requests:
            replay.history.sample = choice.sample or replay.history.sample
            return replay.pending.role, choice
        replay.skip_to(replay.batches + 1)
    return replay.pending


def next_batch(replay):
    """The same with only the requests of the choice."""
    upcoming = next_choice(replay)
    return (upcoming[0], upcoming[1].requests) if isinstance(upcoming, tuple) else upcoming
