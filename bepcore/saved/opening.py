"""Whatever was saved, told by its content: a study, a set of scenarios, or a bundle of either."""

from dataclasses import dataclass, field, replace

from bepcore.saved import scenarios
from bepcore.saved.bundle import Bundle, is_zip
from bepcore.saved.data import Files, named_files
from bepcore.saved.scenarios import Scenario
from bepcore.study.base import Study
from bepcore.study.file import parse_toml, study_from_dict


@dataclass(frozen=True)
class OpenedStudy:
    study: Study
    files: Files = field(default_factory=dict, repr=False)


def open_saved(content: bytes) -> OpenedStudy | list[Scenario]:
    """Data comes from the bundle or not at all: no name in it is taken for a path."""
    bundle = Bundle(content) if is_zip(content) else None
    values = parse_toml(bundle.opened if bundle else content)
    if values.get("kind") != scenarios.KIND and "scenarios" not in values:
        study = study_from_dict(values)
        return OpenedStudy(study, bundle.files(named_files(study)) if bundle else {})
    listed = scenarios.scenarios_from_dict(values)
    held = bundle.files(name for one in listed for name in named_files(one.study)) if bundle else {}
    return [replace(one, files={name: held[name] for name in named_files(one.study) if name in held}) for one in listed]
