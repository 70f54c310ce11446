"""A unit's statuses, what each means, and the one table of legal changes. Nothing goes by their order."""

from enum import IntEnum

import numpy as np

from goldenhour_base.arrays import Bools


class Status(IntEnum):
    IN_STATION = 0
    RETURNING = 1
    PROPOSED = 2
    """Held for a call until a dispatcher agrees."""
    ASSIGNED = 3
    """Told to go; the crew has not answered yet."""
    TO_SCENE = 4
    AT_SCENE = 5
    TO_HOSPITAL = 6
    AT_HOSPITAL = 7
    OUT_OF_SERVICE = 8


class Cause(IntEnum):
    """What a crew reports, then what the core does."""

    IN_STATION = 0
    RETURNING = 1
    TO_SCENE = 2
    AT_SCENE = 3
    TO_HOSPITAL = 4
    AT_HOSPITAL = 5
    DECLINED = 6
    OUT_OF_SERVICE = 7
    PROPOSE = 8
    ASSIGN = 9
    STAND_DOWN = 10
    RELOCATE = 11
    START_AGAIN = 12
    """Undoes the steps of a job."""
    ON_BREAK = 13
    """A report. A break is no status: the unit is in its station, or returning, and takes fewer calls."""


class Job(IntEnum):
    """What a change does to the unit's call, if it has one."""

    KEPT = 0
    FINISHED = 1
    REQUEUED = 2
    REFUSED = 3
    """Requeued, and not offered to this unit again."""


def _among(*members: IntEnum) -> Bools:
    """A set in the form that compiled code can ask too: `IS_IDLE[status]`."""
    return np.isin(np.arange(len(type(members[0]))), members)


IS_IDLE = _among(Status.IN_STATION, Status.RETURNING)
IS_SENT = _among(Status.ASSIGNED, Status.TO_SCENE)
"""The crew has been told of its call, and is not there yet."""
IS_PENDING = IS_SENT | _among(Status.PROPOSED)
HAS_ARRIVED = _among(Status.AT_SCENE, Status.TO_HOSPITAL, Status.AT_HOSPITAL)
HAS_PATIENT = _among(Status.TO_HOSPITAL, Status.AT_HOSPITAL)
IS_BUSY = HAS_ARRIVED | _among(Status.TO_SCENE)
"""By the crew's own word."""
HAS_NOT_LEFT = IS_IDLE | _among(Status.PROPOSED, Status.ASSIGNED)
_COURSE = (
    Status.PROPOSED,
    Status.ASSIGNED,
    Status.TO_SCENE,
    Status.AT_SCENE,
    Status.TO_HOSPITAL,
    Status.AT_HOSPITAL,
)
STEPS_DONE = np.array([_COURSE.index(status) if status in _COURSE else -1 for status in sorted(Status)])
"""How far along its call a unit is."""

SAYS_FREE = _among(Cause.IN_STATION, Cause.RETURNING)
SAYS_ARRIVED = _among(Cause.AT_SCENE, Cause.TO_HOSPITAL, Cause.AT_HOSPITAL)
SAYS_BUSY = SAYS_ARRIVED | _among(Cause.TO_SCENE)
IS_REPORT = SAYS_FREE | SAYS_BUSY | _among(Cause.DECLINED, Cause.OUT_OF_SERVICE, Cause.ON_BREAK)
NEEDS_ANOTHER_UNIT = _among(Job.REQUEUED, Job.REFUSED)

Change = tuple[Status, Job]
_STEPS = (Cause.TO_SCENE, Cause.AT_SCENE, Cause.TO_HOSPITAL, Cause.AT_HOSPITAL)


def _busy(job: Job, since: Cause = Cause.TO_SCENE) -> dict[Cause, Change]:
    """A crew may skip steps, but never goes back one."""
    return {step: (Status[step.name], job) for step in _STEPS[_STEPS.index(since) :]}


def _free(job: Job) -> dict[Cause, Change]:
    return {Cause.IN_STATION: (Status.IN_STATION, job), Cause.RETURNING: (Status.RETURNING, job)}


def _unmoved(status: Status) -> dict[Cause, Change]:
    """The report may have crossed with the instruction, so it must not end the call."""
    return {Cause.IN_STATION: (status, Job.KEPT), Cause.RETURNING: (status, Job.KEPT)}


def _arrived(status: Status, job: Job = Job.REQUEUED) -> dict[Cause, Change]:
    """Only a dispatcher takes such a unit off its call. It is not free until its crew says so."""
    return (
        _free(Job.FINISHED)
        | _busy(Job.KEPT, Cause[status.name])
        | {
            Cause.OUT_OF_SERVICE: (Status.OUT_OF_SERVICE, job),
            Cause.ASSIGN: (Status.ASSIGNED, job),
            Cause.STAND_DOWN: (status, job),
            Cause.START_AGAIN: (Status.ASSIGNED, Job.KEPT),
        }
    )


_SENT = {Cause.PROPOSE: (Status.PROPOSED, Job.REQUEUED), Cause.ASSIGN: (Status.ASSIGNED, Job.REQUEUED)}
_BROKEN = {Cause.OUT_OF_SERVICE: (Status.OUT_OF_SERVICE, Job.REQUEUED)}
_RELEASED = {Cause.STAND_DOWN: (Status.RETURNING, Job.REQUEUED)}
_GIVEN_UP = _BROKEN | _RELEASED | {Cause.DECLINED: (Status.RETURNING, Job.REFUSED)}
_IDLE = _free(Job.KEPT) | _busy(Job.KEPT) | _SENT | _BROKEN | {Cause.RELOCATE: (Status.RETURNING, Job.KEPT)}

TRANSITIONS: dict[Status, dict[Cause, Change]] = {
    Status.IN_STATION: _IDLE,
    Status.RETURNING: _IDLE,
    Status.PROPOSED: _unmoved(Status.PROPOSED) | _busy(Job.REQUEUED) | _SENT | _BROKEN | _RELEASED,
    Status.ASSIGNED: _unmoved(Status.ASSIGNED) | _busy(Job.KEPT) | _SENT | _GIVEN_UP,
    # A crew that turns back without having reached the scene leaves a patient waiting.
    Status.TO_SCENE: _free(Job.REFUSED) | _busy(Job.KEPT) | _SENT | _GIVEN_UP,
    Status.AT_SCENE: _arrived(Status.AT_SCENE) | {Cause.DECLINED: (Status.RETURNING, Job.REFUSED)},
    Status.TO_HOSPITAL: _arrived(Status.TO_HOSPITAL),
    Status.AT_HOSPITAL: _arrived(Status.AT_HOSPITAL, Job.FINISHED),
    Status.OUT_OF_SERVICE: _free(Job.KEPT) | _busy(Job.KEPT) | _BROKEN | {Cause.ASSIGN: _SENT[Cause.ASSIGN]},
}

TRANSITION_ARRAY = np.array(
    [[TRANSITIONS[status].get(cause, (-1, -1)) for cause in sorted(Cause)] for status in sorted(Status)]
)
"""The same table for compiled code; −1 where a change is not legal."""
