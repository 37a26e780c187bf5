"""Where settings come from, and Luigi's configuration and logging, made to behave the same from any folder."""

import configparser
import logging
import os
from collections.abc import Mapping
from typing import Any

import luigi.configuration
from luigi.cmdline_parser import CmdlineParser

from pipeline.errors import WikiscribeError
from pipeline.settings import combined, parse_values
from pipeline.storage.defaults import read_defaults
from pipeline.storage.files import shipped_path

_SCHEDULER_OPTIONS = ("scheduler_url", "scheduler_host", "scheduler_port")
_ENVIRONMENT_VARIABLES = {"cache": "WIKISCRIBE_CACHE", "contact": "WIKISCRIBE_CONTACT"}


def apply_defaults() -> None:
    """Fill the gaps in Luigi's configuration from the shipped luigi.cfg, which Luigi finds only in a checkout."""
    config = luigi.configuration.get_config()
    defaults = configparser.ConfigParser()
    defaults.read(shipped_path("luigi.cfg"), encoding="utf-8")
    for section in defaults.sections():
        for option, value in defaults[section].items():
            if not (config.has_section(section) and config.has_option(section, option)):
                config.set(section, option, value)
    logging.getLogger("luigi-interface").addFilter(_not_already_explained)


def prefer_local_scheduler() -> None:
    """Use the local scheduler unless the user names another. Luigi's default is a luigid, which few users run."""
    config, parser = luigi.configuration.get_config(), CmdlineParser.get_instance()
    flags = vars(parser.known_args) if parser else {}
    is_named = has_scheduler() or any(
        flags.get(prefix + name) for name in _SCHEDULER_OPTIONS for prefix in ("", "core_")
    )
    if not is_named and not config.has_option("core", "local_scheduler"):
        config.set("core", "local_scheduler", "true")


def has_scheduler() -> bool:
    """Tell whether luigi.cfg names a central scheduler, in the current or the older spelling."""
    config = luigi.configuration.get_config()
    names = [name for option in _SCHEDULER_OPTIONS for name in (option, f"default-{option.replace('_', '-')}")]
    return config.has_section("core") and any(config.has_option("core", name) for name in names)


def all_settings(given: Mapping[str, Any], with_saved: bool = True) -> dict[str, Any]:
    """Merge all sources of settings. From the strongest: `given`, luigi.cfg, the environment, the saved defaults."""
    saved = read_defaults() if with_saved else {}
    # An environment variable is read by the code that uses its setting, so here it only removes the saved value.
    saved = {name: value for name, value in saved.items() if not os.environ.get(_ENVIRONMENT_VARIABLES.get(name, ""))}
    return combined(saved, configured_settings(), given)


def configured_settings() -> dict[str, Any]:
    """Return the settings in the [wikiscribe] section of luigi.cfg."""
    config = luigi.configuration.get_config()
    if not config.has_section("wikiscribe"):
        return {}
    names = [name for name in config.options("wikiscribe") if name not in config.defaults()]
    return parse_values({name: config.get("wikiscribe", name) for name in names})


def _not_already_explained(record: logging.LogRecord) -> bool:
    """Filter Luigi's log, so that it prints no traceback for an error already explained to the user."""
    return not (record.exc_info and isinstance(record.exc_info[1], WikiscribeError))
