"""When each look falls, and what is seen then (docs/time.md)."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction


@dataclass(frozen=True)
class Record:
    """What becomes of one endpoint of one patient, if no look intervenes."""

    group: int
    entry: float
    date: float  # when nothing more is to be learnt
    value: float | None  # the outcome, or the time to the event; None if it is missing or censored
    due_after_the_end: bool = False


def follow(patient, position, endpoint, design):
    value, leaves = patient.outcomes[position], min(patient.dropout, patient.end)
    if endpoint.kind == "event":
        due = patient.entry + value
        return Record(patient.group, patient.entry, min(due, leaves), value if due < leaves else None)
    if endpoint.visit is not None:
        due = patient.entry + endpoint.visit
        seen = due <= leaves
    else:
        due = patient.entry + (design.followup_period or 0)
        seen = patient.dropout > patient.end or patient.dropout == math.inf
    # An outcome lost to dropout is awaited until it is due.
    return Record(patient.group, patient.entry, min(due, patient.end), value if seen else None, due > patient.end)


def takes_no_time(study, design):
    return design.enroll_period is None and all(endpoint.kind != "event" for endpoint in study.endpoints)


def looks_fix_information(study, test):
    """Whether they count its very events, or outcomes read when its own are, and no interim has a date."""
    looks, own = [study.looks[look] for look in test.looks], study.endpoints[test.endpoint]
    everyone = tuple(range(len(study.groups)))

    def counts_its_data(look):
        counted = study.endpoints[look.endpoint or 0]
        if own.kind == "event":
            same = (look.endpoint or 0, look.groups or everyone) == (
                test.endpoint,
                tuple(sorted(test.control + test.treated)),
            )
            return same and bool(look.events or (look.fraction and study.event_targets != (None,)))
        return counted.kind != "event" and counted.visit == own.visit and bool(look.patients or look.fraction)

    has_a_date = any(look.time or look.max_time for look in looks[:-1])
    same_patients = len({look.groups or everyone for look in looks}) == 1
    return len(looks) == 1 or (all(map(counts_its_data, looks)) and same_patients and not has_a_date)


class Calendar:
    """One trial's data, and the dates of its looks. `branches` counts the special cases that it meets."""

    def __init__(self, study, scenario, patients, branches):
        self.study, self.scenario, self.branches = study, scenario, branches
        design = study.designs[scenario.design]
        self.in_turn = takes_no_time(study, design)
        if self.in_turn:
            # The turn stands in for the date. A turn brings one patient to every group at once.
            patients = [replace(patient, entry=patient.number) for patient in patients]
            branches["patients come in turn"] += 1
        self.entries = [patient.entry for patient in patients]
        self.records = [
            [follow(patient, position, endpoint, design) for patient in patients]
            for position, endpoint in enumerate(study.endpoints)
        ]
        self.dates = []
        for look in study.looks:
            date = self.due(look)
            if self.dates and date < self.dates[-1]:
                date = self.dates[-1]
                branches["a look waits for the one ahead"] += 1
            self.dates.append(date)

    def counted(self, look):
        return [
            record for record in self.records[look.endpoint or 0] if look.groups is None or record.group in look.groups
        ]

    def count_of(self, look):
        """The events or patients that a look asks for; None if it has only a date."""
        if look.fraction is None:
            return look.events or look.patients
        return math.ceil(Fraction(str(look.fraction)) * (self.scenario.event_target or len(self.counted(look))))

    def planned_fractions(self, test):
        """Of a test's information, at each of its looks; None unless the looks fix it."""
        if not looks_fix_information(self.study, test):
            return None
        counts = [self.count_of(self.study.looks[look]) for look in test.looks]
        return (*(count / counts[-1] for count in counts[:-1]), 1)

    def all_data_in(self, records):
        self.branches["a look awaits a visit that is due after the end"] += any(
            record.due_after_the_end for record in records
        )
        return max(record.date for record in records)

    def date_of_count(self, look):
        records, count = self.counted(look), self.count_of(look)
        dates = sorted(record.date for record in records if record.value is not None)
        if count <= len(dates):
            return dates[count - 1]
        self.branches["a count is never reached"] += 1
        # A look with a `max_time` then waits for that.
        return self.all_data_in(records) if look.max_time is None else math.inf

    def due(self, look):
        conditions = [] if look.time is None else [look.time]
        if look.fraction == 1 and self.scenario.event_target is None:
            awaited = [self.counted(look)] if look.endpoint is not None else self.records
            conditions.append(self.all_data_in([record for records in awaited for record in records]))
            self.branches["a look awaits all the data, and has a date too"] += (look.time, look.max_time) != (
                None,
                None,
            )
        elif self.count_of(look) is not None:
            conditions.append(self.date_of_count(look))
        if look.max_time is not None and look.max_time < max(conditions):
            self.branches["a look falls at max_time"] += 1
            return look.max_time
        return max(conditions)

    def time(self, look):
        return 0.0 if self.in_turn else self.dates[look]

    def enrolled(self, look):
        return sum(entry <= self.dates[look] for entry in self.entries)

    def seen(self, look, endpoint, groups):
        """The outcomes read by that look. For a time to an event, each patient's time and whether it is an event."""
        date = self.dates[look]
        records = [record for record in self.records[endpoint] if record.group in groups and record.entry <= date]
        if self.study.endpoints[endpoint].kind != "event":
            return [record.value for record in records if record.value is not None and record.date <= date]
        return [
            (record.value, True)
            if record.value is not None and record.date <= date
            else (min(record.date, date) - record.entry, False)
            for record in records
        ]
