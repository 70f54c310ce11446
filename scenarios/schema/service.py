"""The scenario's [live] section: how long the live service waits for things, and whether it learns."""

from pydantic import Field

from scenarios.schema.documents import Section


class LiveOptions(Section):
    """The live service's time-outs. Time without a broker does not count against a crew."""

    answer_timeout_min: float = Field(default=3, gt=0, le=1440)
    """A crew that has not set out by then loses the call. Halfway, its instruction is sent again."""
    refusal_lapse_min: float = Field(default=5, gt=0, le=1440)
    """After this long, a crew that declined a call may be asked again."""
    stale_position_min: float = Field(default=5, gt=0, le=1440)
    """An alert is raised when a unit under way has sent no position for this long."""
    overdue_min: float = Field(default=5, gt=0, le=1440)
    """An alert is raised when a crew is this much later than expected."""
    heard_within_min: float | None = Field(default=None, gt=0, le=10080)
    """A unit that has been silent for longer is offered only if no other is free. It is off by default."""
    long_wait_min: float = Field(default=2, gt=0, le=1440)
    """An alert is raised when a call has lacked a unit or a confirmation for this long."""
    duplicate_km: float = Field(default=0.2, ge=0, le=100)
    """A call this near an open one, and within `duplicate_min` of it, is a likely duplicate."""
    duplicate_min: float = Field(default=15, ge=0, le=1440)
    """How soon after the open call a likely duplicate comes."""
    reorder_s: float = Field(default=2, ge=0, le=3600)
    """How long a message that seems to have overtaken another waits for it."""
    learn: bool = False
    """Whether units' delays and areas' speeds are learnt from the fleet's trips."""
