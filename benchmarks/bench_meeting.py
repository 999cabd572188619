"""What the meeting adds to every rerun, and how long its reports take."""

import time
from collections.abc import Iterator

from benchmarks.measure import Measurement, seconds
from bepcore import PriorStudy, run
from bepcore.examples.prior import SAFE_SSPE
from bepcore.report.contents import study_report
from bepcore.report.html import report_html
from bepcore.report.word import report_word
from bepcore.report.workbook import report_workbook
from bepcore.saved.link import study_to_link


def measure() -> Iterator[Measurement]:
    result = run(PriorStudy(**SAFE_SSPE))
    link = seconds(lambda: study_to_link(PriorStudy(**SAFE_SSPE)), 200, time.process_time)
    yield Measurement("Keeping a study in the address, each rerun", 1000 * link, "ms", at_most=2)
    page = seconds(lambda: report_html(study_report(result)), 3, time.process_time)
    yield Measurement("HTML report of four priors, with every further view", page, "s", at_most=2)
    workbook = seconds(lambda: report_workbook(study_report(result)), 3, time.process_time)
    yield Measurement("The same as a workbook", workbook, "s", at_most=2)
    word = seconds(lambda: report_word(study_report(result)), 3, time.process_time)
    yield Measurement("The same as a Word document", word, "s")
