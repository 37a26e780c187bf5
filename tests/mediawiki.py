"""A real MediaWiki on loopback."""

import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

from tests.helpers import dump_xml, free_port, listening

MEDIAWIKI = Path("/usr/share/mediawiki")


@contextmanager
def wiki_of(articles, folder, more_settings=""):
    port = free_port()
    (folder / "dump.xml").write_text(dump_xml(articles), encoding="utf-8")
    install = [
        "--dbtype",
        "sqlite",
        "--dbpath",
        folder,
        "--confpath",
        folder,
        "--scriptpath",
        "",
        "--pass",
        "only-for-tests-123",
    ]
    environment = {**os.environ, "MW_CONFIG_FILE": str(folder / "LocalSettings.php")}

    def maintain(script, *arguments):
        subprocess.run(
            ["php", f"maintenance/{script}.php", *arguments],
            cwd=MEDIAWIKI,
            env=environment,
            check=True,
            capture_output=True,
        )

    maintain("install", *install, "--server", f"http://127.0.0.1:{port}", "Test", "Admin")
    with (folder / "LocalSettings.php").open("a") as settings:
        settings.write(f"\n$wgJobRunRate = 0; $wgPingback = false; {more_settings}\n")
    maintain("importDump", "--no-updates", folder / "dump.xml")
    maintain("rebuildtextindex")
    maintain("initSiteStats", "--update")
    with listening(["php", "-S", f"127.0.0.1:{port}", "-t", MEDIAWIKI], port, env=environment) as address:
        yield address
