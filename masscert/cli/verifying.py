"""`masscert verify`."""

from pathlib import Path

from masscert.audit.verifier import verify
from masscert.report.plain import bottom_line
from masscert.report.words import safe, verdict_word


def verify_report(path: Path, dictionary: Path | None) -> int:
    folder = path.parent if path.is_file() else path
    result = verify(folder, dictionary)
    report = result.report
    if result.differences:
        lines = [
            *result.differences,
            *result.notes,
            f"NOT VERIFIED: the report in {folder} and its transcript do not agree.",
        ]
    else:
        assert report.transcript
        lines = [
            f"The transcript has {report.transcript.messages} messages, and the SHA-256 {report.transcript.sha256}.",
            f"Judged again, it gives the same findings and the same verdict on {report.subject.name}.",
            *result.notes,
            f"That verdict is {verdict_word(report)}. {bottom_line(report)}",
            "VERIFIED: the report and its transcript agree. This does not show who made them, or from which system.",
        ]
    print(safe("\n".join(lines)))
    return int(bool(result.differences))
