"""Ends the run with the figures of each drive, passed or not."""

import pytest


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    reports = terminalreporter.getreports("passed") + terminalreporter.getreports("failed")
    terminalreporter.section("drives")
    for report in sorted(reports, key=lambda report: report.start):
        for _, figures in report.user_properties:
            terminalreporter.line(f"{report.outcome} {figures}")
