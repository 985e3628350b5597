"""`masscert init`."""

import json
import re
from pathlib import Path

from masscert.files import write_atomically
from masscert.fix import UsageError
from masscert.profile.loader import read_text
from masscert.profile.quickfix_cfg import profile_keys
from masscert.report.words import safe
from masscert.suite.setup import bundled_profiles


def write_profile(path: Path, source: str, force: bool) -> None:
    bundled = bundled_profiles()
    name = source.lower().replace("_", "-")
    if path.suffix.lower() == ".cfg":
        raise UsageError(f"{path} would be overwritten. To read a QuickFIX file, use --from {path}")
    if path.exists() and not force:
        raise UsageError(f"{path} exists; give another name, or --force")
    if name not in bundled and not Path(source).is_file():
        raise UsageError(f"--from: {source} is not a file, or one of {', '.join(bundled)}")
    text = read_text(bundled.get(name, bundled["plain"]))
    if name not in bundled:
        for key, value in profile_keys(Path(source)).items():
            text = _set(text, key, value)
    write_atomically(path, text)
    print(safe(f"Wrote {path}. Fill in the instruments and claims, then try: masscert run {path} --check"))


def _set(text: str, key: str, value: object) -> str:
    """Give a key of the plain profile its value, and take it out of its comment if it is in one."""
    table, _, name = key.rpartition(".")
    start = re.search(rf"(?m)^#? ?\[{re.escape(table)}\]", text) if table else None
    head, rest = (text[: start.start()], text[start.start() :].removeprefix("# ")) if start else ("", text)
    written = value if isinstance(value, str) and value.startswith("{ env") else json.dumps(value, ensure_ascii=False)
    return head + re.sub(rf"(?m)^(?:# )?{name} = .*?(?=\s+#|$)", lambda _: f"{name} = {written}", rest, count=1)
