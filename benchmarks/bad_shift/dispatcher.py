"""A dispatcher who acts only on alerts: asks by radio, and puts right what the console shows wrongly."""

from typing import TYPE_CHECKING

from benchmarks.bad_shift.crew import Crew
from benchmarks.bad_shift.town import Patient

if TYPE_CHECKING:
    from benchmarks.bad_shift.shift import Shift

_REACTION_MIN, _AGAIN_MIN = 1.0, 5.0
_USER = {"user": "dispatcher"}


class Dispatcher:
    def __init__(self, shift: "Shift") -> None:
        self._shift, self._due_min = shift, dict[tuple[str, str, float], float]()

    def step(self) -> None:
        shift, now_min = self._shift, self._shift.clock.true_min
        standing = [
            (alert.kind, alert.subject, alert.since_min) for alert in shift.supervisor.alerts.standing()
        ]
        self._due_min = {key: self._due_min.get(key, now_min + _REACTION_MIN) for key in standing}
        due = [key for key in standing if self._due_min[key] <= now_min]
        self._due_min |= dict.fromkeys(due, now_min + _AGAIN_MIN)
        for subject in dict.fromkeys(key[1] for key in due):
            if subject in shift.crews:
                self._ask_crew(shift.crews[subject])
            elif subject in shift.patients:
                self._ask_about(shift.patients[subject], subject)

    def _ask_crew(self, crew: Crew) -> None:
        shift, context = self._shift, self._shift.supervisor.context
        unit, patient = context.units.row(crew.unit), crew.patient
        shown = (case := context.case_of(unit)) and shift.patients[case.request.id]
        if case and shown and shown is not patient and shown.is_attended and crew.carries:
            shift.publish(f"requests/{case.request.id}/close", _USER)
        elif shown and shown is not patient:
            shift.publish_status(crew.unit, _USER | {"status": "out_of_service"})
        is_with_it = patient and (crew.is_coming or patient.is_attended or not crew.carries)
        is_open = patient and patient.call in context.open_calls.by_id and is_with_it
        if patient and is_open and shown is not patient:
            shift.publish(f"requests/{patient.call}/assign", _USER | {"AI": crew.unit, "notify": False})
        # A crew that cannot be told of calls is kept from them.
        status = crew.status if crew.has_tablet or patient else "out_of_service"
        if patient and not is_with_it:
            status = "out_of_service"
        if shown is not patient or context.status(unit).name.lower() != status:
            shift.publish_status(crew.unit, _USER | {"status": status})

    def _ask_about(self, patient: Patient, call: str) -> None:
        shift, context = self._shift, self._shift.supervisor.context
        if case := context.open_calls.by_id.get(call):
            shown = [shift.crews[context.units.ids[unit]] for unit in context.crews_on(case)]
            for crew in shift.crews.values():
                is_unanswered = context.status(context.units.row(crew.unit)).name == "ASSIGNED"
                if crew.patient is patient or (crew in shown and not is_unanswered):
                    self._ask_crew(crew)
            if patient.is_attended and not any(crew.patient is patient for crew in shift.crews.values()):
                shift.publish(f"requests/{call}/close", _USER)
        elif call == patient.call and not (patient.is_attended or patient.is_cancelled):
            shift.enter(patient, f"{call}x")
