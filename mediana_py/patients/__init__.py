"""Outcomes, enrolment, dropout and event-driven trials. Arrays are stored `[patient, trial]`."""
