"""The scenario's [live] section: how long the live service waits for things, and whether it learns."""

from pydantic import Field

from scenarios.schema.documents import Section


class LiveOptions(Section):
    answer_timeout_min: float = Field(default=3, gt=0, le=1440)
    """A crew that has not set out by then loses the call. Halfway, its instruction is sent again."""
    refusal_lapse_min: float = Field(default=5, gt=0, le=1440)
    """A crew that declined a call may then be asked again."""
    stale_position_min: float = Field(default=5, gt=0, le=1440)
    overdue_min: float = Field(default=5, gt=0, le=1440)
    """Past a crew's expected arrival, before an alert."""
    heard_within_min: float | None = Field(default=None, gt=0, le=10080)
    """A unit that has been silent for longer is offered last."""
    long_wait_min: float = Field(default=2, gt=0, le=1440)
    duplicate_km: float = Field(default=0.2, ge=0, le=100)
    duplicate_min: float = Field(default=15, ge=0, le=1440)
    reorder_s: float = Field(default=2, ge=0, le=3600)
    """How long a message that seems to have overtaken another waits for it."""
    learn: bool = False
    """Whether units' delays and areas' speeds are learnt from the fleet's trips."""
