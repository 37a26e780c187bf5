"""Luigi's configuration and logging, made to behave the same from any folder."""

import configparser
import logging
import multiprocessing
import sys

import luigi.configuration

from pipeline.errors import WikiscribeError
from pipeline.files import shipped

_SCHEDULER_OPTIONS = ("scheduler_url", "scheduler_host", "scheduler_port")


def apply_defaults() -> None:
    """Luigi reads luigi.cfg only from the current folder, so the shipped one fills the gaps."""
    config = luigi.configuration.get_config()
    defaults = configparser.ConfigParser()
    defaults.read(shipped("luigi.cfg"), encoding="utf-8")
    if not any(argument.startswith("--scheduler-") for argument in sys.argv) and not has_scheduler():
        defaults["core"]["local_scheduler"] = "true"
    for section in defaults.sections():
        for option, value in defaults[section].items():
            if not (config.has_section(section) and config.has_option(section, option)):
                config.set(section, option, value)
    # Python 3.14 no longer forks by default, and its children would lose these defaults and the progress log.
    if not multiprocessing.get_start_method(allow_none=True):
        multiprocessing.set_start_method("fork")
    logging.getLogger("luigi-interface").addFilter(_not_already_explained)


def has_scheduler() -> bool:
    config = luigi.configuration.get_config()
    names = [n for option in _SCHEDULER_OPTIONS for n in (option, f"default-{option.replace('_', '-')}")]
    return config.has_section("core") and any(config.has_option("core", name) for name in names)


def configured_settings() -> dict[str, str]:
    config = luigi.configuration.get_config()
    if not config.has_section("wikiscribe"):
        return {}
    names = [name for name in config.options("wikiscribe") if name not in config.defaults()]
    return {name: config.get("wikiscribe", name) for name in names}


def _not_already_explained(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], WikiscribeError))
