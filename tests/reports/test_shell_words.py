import subprocess

import pytest

from sqlite3_reports import shell_word
from sqlite3_reports._shell import windows_word


@pytest.mark.parametrize("text", ["out/a.json", "my results/a.json", "it's $HOME `x` *", ""])
def test_a_posix_shell_reads_the_word_back(text):
    assert subprocess.check_output(["sh", "-c", f"printf %s {shell_word(text)}"]).decode() == text


@pytest.mark.parametrize(
    ("text", "for_cmd", "for_powershell"),
    [
        (r"o3\stdlib.json", r"o3\stdlib.json", r"o3\stdlib.json"),
        (r"..\é.json", r"..\é.json", r"..\é.json"),
        ("--edition", "--edition", "--edition"),
        (r"C:\My Files\it's.json", r'''"C:\My Files\it's.json"''', r'''"C:\My Files\it's.json"'''),
        ("a&b,(c)", '"a&b,(c)"', '"a&b,(c)"'),
        ("@a", '"@a"', '"@a"'),
        ("", '""', '""'),
        ("my dir\\", r'"my dir\\"', r'"my dir\\"'),
        ("it's $x", '''"it's $x"''', "'it''s $x'"),
        ("a%OS%b", '"a"^%"OS"^%"b"', '"a%OS%b"'),
    ],
)
def test_words_for_windows(text, for_cmd, for_powershell):
    assert (windows_word(text, in_cmd=True), windows_word(text, in_cmd=False)) == (for_cmd, for_powershell)
