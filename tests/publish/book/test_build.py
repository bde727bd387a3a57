"""The build's promises, shown on a tiny book."""

import asyncio
import os
import queue
import re
import signal
import subprocess
import sys
import threading
import time
from unittest.mock import Mock

import pandas as pd
import psutil
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_notebook
from pypdf import PdfReader

from volstudy import InputError, __version__
from volstudy.files import write_whole
from volstudy_publish import cli, kernel
from volstudy_publish.book import assembly, build, layout, stamp
from volstudy_publish.book.execute import inputs
from volstudy_publish.book.execute.pages import read_pages
from volstudy_publish.forking import ForkingProvisioner
from volstudy_publish.kernel import run_notebook


def add_cell(book, code):
    book.write(
        "index.md", book.read("index.md") + f"\n```{{code-cell}} ipython3\n:tags: [remove-cell]\n\n{code}\n```\n"
    )


def test_a_prose_edit_executes_nothing_and_a_fault_leaves_the_last_site(tiny):
    # As on Windows, where redirected output lacks most letters.
    tiny.folder = tiny.folder.rename(tiny.folder.with_name("Ş"))
    tiny.output, windows = tiny.folder / "_build", os.environ | {"PYTHONIOENCODING": "cp1252"}
    subprocess.run(
        [sys.executable, "-m", "volstudy", "book", tiny.folder], check=True, capture_output=True, env=windows
    )
    first, *_, last = (page.extract_text() for page in PdfReader(tiny.output / "volstudy.pdf").pages)
    assert "answer is 6,017.10" in last and re.search(rf"Version {__version__}, \d+ [A-Z][a-z]+ 20\d\d", first)
    tiny.edit("index.md", "The answer is", "We find")
    tiny.build()
    assert tiny.runs() == 1
    html = tiny.read("_build/html/index.html")
    assert "We find" in html and "&lt;b&gt;$1 and $2" in html and "run-notice" not in html
    assert (tiny.output / "html" / "volstudy.pdf").is_file()
    assert pd.read_csv(tiny.output / "html" / "scorecard.csv").iloc[0]["verdict"] == "match"

    site = tiny.checksums("_build/html")
    tiny.edit("index.md", "shows.", "shows in {ref}`nowhere` and {glue:text}`nothing`.")
    for _ in range(2):
        with pytest.raises(InputError, match=r"(?s)'nothing'.*undefined label: 'nowhere'"):
            tiny.build()
    assert tiny.checksums("_build/html") == site


def test_a_changed_model_still_gives_a_book_with_a_box_of_what_no_longer_holds(tiny, capsys):
    (tiny.folder / ".git").mkdir()
    add_cell(tiny, "prose_says(**{'it_is_<b>below</b>_6018': answer < 6018})")
    tiny.write("data/answer.csv", "6019")
    with pytest.raises(InputError, match=r"(?s)checks failed.*does not match.*The prose says"):
        tiny.build(strict=True)
    assert not (tiny.output / "html").exists()
    assert cli.main(["book", str(tiny.folder), "--no-pdf", "--reuse"]) == 1
    printed = capsys.readouterr()
    assert "index.md: The prose says 'it is <b>below</b> 6018'" in printed.out and tiny.runs() == 1
    assert "answer does not match: published 6017.10, computed 6019" in printed.err
    assert "git restore index.md" in printed.err
    box = BeautifulSoup(tiny.read("_build/html/index.html"), "html.parser").select_one(".run-notice.warning")
    sentence, number = (item.text for item in box.select("li"))
    assert "it is <b>below</b> 6018" in sentence and "published 6017.10, computed 6019" in number
    assert "git restore index.md" in box.text


def test_a_false_sentence_alone_is_repeated_but_does_not_fail(tiny, execute_only, capsys):
    add_cell(tiny, "prose_says(it_is_small=False)")
    add_cell(tiny, "import warnings\nwarnings.simplefilter('ignore')\nprose_says(it_is_round=False)")
    for _ in range(2):
        tiny.build()
        assert capsys.readouterr().out.count("The prose says 'it is") == 2
    assert "stderr" not in tiny.read("_build/shown/index.ipynb")
    assert "The text says: it is round." in tiny.read("_build/shown/index.ipynb")
    tiny.edit("data/published/tiny.csv", "note\n", "note\nother,Table 2,1,\n")
    with pytest.raises(build.WrongNumbers, match="no chapter reports on other"):
        tiny.build()


def release(book, monkeypatch):
    """Make the book's pages those of the release."""
    digests = map(inputs.code_digest, read_pages(book.folder, ["index"]).values())
    (listing := book.folder.parent / "released.txt").write_text("\n".join(digests))
    monkeypatch.setattr(inputs, "RELEASED_CODE", listing)


def test_a_released_page_runs_again_only_for_what_it_can_depend_on(tiny, monkeypatch, tmp_path):
    monkeypatch.setattr(inputs, "PACKAGES", packages := [tmp_path / "volstudy", tmp_path / "volstudy_publish"])
    monkeypatch.setenv("VOLSTUDY_ARCHIVES", str(tmp_path))
    page = read_pages(tiny.folder, ["index"])["index"]

    def voids(path, archives=()):
        before = inputs.Inputs(tiny.folder).digest(page, archives)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a") as file:
            file.write("\n")
        return inputs.Inputs(tiny.folder).digest(page, archives) != before

    others = [tiny.folder / "data/recorded/other/run.json", tiny.folder / "data/README.md", packages[1] / "book/a.py"]
    assert not any(map(voids, [*others, tmp_path / "bbkp.csv"]))
    data = ["answer.csv", "published/tiny.csv", "placebo/tiny.csv", "own/bbkp.xlsx", "recorded/tiny.json"]
    code = [packages[0] / "models/model.py", packages[1] / "report/template.md"]
    assert all(map(voids, [*(tiny.folder / "data" / name for name in data), *code]))
    assert voids(tmp_path / "bbkp.csv", ["bbkp"])
    usual = inputs.Inputs(tiny.folder).digest(page, [])
    monkeypatch.setenv("VOLSTUDY_PLACEBO", "1")  # left in a shell, it must not leave shuffled results in the cache
    assert inputs.Inputs(tiny.folder).digest(page, []) != usual


@pytest.mark.skipif(sys.platform == "win32", reason="makes a symbolic link")
def test_a_change_in_a_linked_folder_is_seen(tiny, tmp_path):
    (tiny.folder / "data").rename(tmp_path / "elsewhere")
    (tiny.folder / "data").symlink_to(tmp_path / "elsewhere")
    before = stamp.sources(tiny.folder, tiny.output, [])
    tiny.write("data/answer.csv", "1")
    assert stamp.sources(tiny.folder, tiny.output, []) != before


@pytest.mark.skipif(sys.platform == "win32", reason="makes a symbolic link")
def test_a_link_back_to_the_book_lists_no_file_twice(tiny):
    before = list(layout.files_in(tiny.folder))
    (tiny.folder / "data" / "up").symlink_to(tiny.folder)
    assert list(layout.files_in(tiny.folder)) == before


def test_a_readers_own_page_follows_an_outside_file_and_a_helper_module(tiny, execute_only, monkeypatch, tmp_path):
    release(tiny, monkeypatch)
    assert [tiny.build(reuse=False), tiny.build(reuse=False), tiny.runs()] == [True, True, 1]
    add_cell(tiny, "import helper\nglue(mine=helper.WORD + open('../outside.txt').read())")
    for word, outside in [("first", " file"), ("another", " text")]:
        tiny.write("helper.py", f"WORD = {word!r}")
        (tmp_path / "outside.txt").write_text(outside)
        assert cli.main(["book", str(tiny.folder), "--strict"]) == 0
        assert word + outside in tiny.read("_build/shown/index.ipynb")


def test_with_nothing_changed_nothing_is_done_but_any_change_is_seen(tiny, monkeypatch, tmp_path, capsys):
    tiny.edit("index.md", 'open("runs.txt", "a").write("x")', "")
    release(tiny, monkeypatch)
    (outside := tmp_path / "outside.txt").write_text("Words from outside.")
    tiny.write("index.md", tiny.read("index.md") + "\n```{include} ../outside.txt\n```\n")
    command = ["book", str(tiny.folder), "--no-pdf"]
    assert cli.main(command) == 0 and "Words from outside." in tiny.read("_build/html/index.html")
    builds = []
    monkeypatch.setattr(build, "build", lambda *_, **__: builds.append(1) is None)
    assert cli.main(command) == 0 and not builds and "Nothing has changed" in capsys.readouterr().out
    changes = [
        lambda: outside.write_text("Other words."),
        lambda: tiny.write("_static/new.css", ""),
        (tiny.output / "html/scorecard.csv").unlink,
        lambda: command.append("--strict"),
    ]
    for count, change in enumerate(changes, 1):
        change()
        assert [cli.main(command), cli.main(command), len(builds)] == [0, 0, count]


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("def half(x):\n    return x / 0\n\nhalf(1)", ["half(1)", "return x / 0", "ZeroDivisionError: division by"]),
        ("x = 1\ny = (", ["y = (", "SyntaxError"]),
    ],
)
def test_a_failing_cell_is_reported_by_chapter_and_line(tiny, code, expected):
    tiny.page("index", "# Broken\n\n```{code-cell} ipython3\nx = 1\n```\n")
    tiny.write("index.md", tiny.read("index.md") + "\n```{code-cell} ipython3\n:tags: [skip-execution]\n\nx = 2\n```\n")
    add_cell(tiny, code)
    with pytest.raises(InputError) as caught:
        tiny.build()
    message, line = str(caught.value), tiny.read("index.md").splitlines().index(expected[0]) + 1
    assert message.startswith(f"A cell failed in index.md, line {line}:")
    assert all(text in message for text in expected) and len(message.splitlines()) <= 6


def test_a_preview_of_a_summary_asks_for_a_whole_build_and_not_for_the_original_page(tiny):
    tiny.page("index", "# Sum\n")
    add_cell(tiny, "from volstudy.replication.results import load_results\nload_results()")
    with pytest.raises(InputError, match=r"^index sums up the other pages\. Build the whole book once, .*--only\.$"):
        tiny.build(only=["index"])


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_kernel_that_ignores_it_and_keeps_the_site(tiny):
    code = "import os, signal, time\nsignal.signal(2, signal.SIG_IGN)\nprint(os.getpid(), file=open('pid', 'w'))"
    tiny.page("index", f"# Slow\n\n```{{code-cell}} ipython3\n{code}\ntime.sleep(600)\n```\n")
    tiny.write("_build/html/index.html", "the last good site")
    start = "import signal, sys; signal.signal(2, signal.default_int_handler); from volstudy_publish.cli import main"
    command = [sys.executable, "-c", f"{start}; sys.exit(main())", "book", tiny.folder]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as process:
        while process.poll() is None and not ((tiny.folder / "pid").exists() and tiny.read("pid")):
            time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=120)[1], process.returncode) == ("volstudy: interrupted\n", 130)
    assert not psutil.pid_exists(int(tiny.read("pid")))
    assert tiny.read("_build/html/index.html") == "the last good site"


def test_after_ctrl_c_no_more_pages_of_the_pdf_are_converted(tiny, monkeypatch):
    threads, converted, interrupted = queue.Queue(), [], threading.Event()

    def convert(*_):
        threads.put(threading.current_thread())
        interrupted.wait()
        for page in "abc":
            converted.append(page)
            yield page

    monkeypatch.setattr(assembly, "book_as_typst", convert)
    monkeypatch.setattr(assembly, "render", Mock())
    monkeypatch.setattr(assembly.readers, "write_downloads", Mock(side_effect=KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt):
        assembly.publish(tiny.folder, tiny.output, [], {}, strict=False, pdf=True, solutions=True)
    interrupted.set()
    threads.get(timeout=60).join(60)
    assert converted == ["a"]


def test_the_kernel_ignores_the_users_ipython_profile_and_figure_settings(tmp_path, monkeypatch):
    (profile := tmp_path / "profile_default").mkdir()
    (profile / "ipython_kernel_config.py").write_text("c.InlineBackend.figure_formats = ['svg']")
    (profile / "matplotlibrc").write_text("font.size: 30")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setenv("MATPLOTLIBRC", str(profile))
    code = "import matplotlib.pyplot as plt\nplt.plot([1, 2])\nassert plt.rcParams['font.size'] == 10"
    run_notebook(notebook := new_notebook(cells=[new_code_cell(code)]), str(tmp_path))
    assert "image/png" in notebook.cells[0].outputs[0].data


def test_a_swap_that_fails_puts_the_old_site_back(tiny):
    tiny.write("_build/html/index.html", "the last good site")
    with pytest.raises(FileNotFoundError):
        assembly.swap(tiny.output / "missing", tiny.output / "html")
    assert tiny.read("_build/html/index.html") == "the last good site"


def test_jupyter_book_alone_stops_with_the_command_to_use(tiny):
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", tiny.folder]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode and "volstudy book ." in result.stderr and "Traceback" not in result.stderr


def test_a_page_may_be_named_in_any_usual_way(tiny, monkeypatch):
    tiny.page("chapters/yen", "# Yen")
    monkeypatch.chdir(tiny.folder.parent)
    names = ["chapters/yen", "./chapters/yen.md", ".\\chapters\\yen.md", "chapters\\yen.ipynb", "yen"]
    names += ["book/chapters/yen.md", str(tiny.folder / "chapters/yen.md")]
    assert {cli._page_name(tiny.folder, name) for name in names} == {"chapters/yen"}
    tiny.page("chapters/replication/yen", "# Replication")
    assert [cli._page_name(tiny.folder, name) for name in ("yen", "replication/yen")] == [
        "chapters/yen",
        "chapters/replication/yen",
    ]
    with pytest.raises(InputError, match="The chapters are: replication/yen, yen"):
        cli._page_name(tiny.folder, "chapters/yem")


def test_an_output_folder_with_other_files_is_refused(tiny, capsys):
    assert cli.main(["book", str(tiny.folder), "--output", str(tiny.folder / "data")]) == 1
    assert "holds other files" in capsys.readouterr().err
    assert sorted(os.listdir(tiny.folder / "data")) == ["answer.csv", "published"]  # noqa: PTH208


def test_kernels_that_share_their_imports_share_nothing_else_and_act_as_any_other(tmp_path):
    code = """import os, sys, pandas as pd, matplotlib.pyplot as plt
print(sys.path)
print(os.getcwd(), os.environ.get("MINE"), hasattr(pd, "mark"), plt.rcParams["font.size"], plt.get_backend())
pd.mark, plt.rcParams["font.size"], os.environ["MINE"] = 1, 20, "left behind"
plt.plot([1, 2])
pd.DataFrame([range(30)])"""
    outputs = []
    for one_of_many in (False, True, True):
        run_notebook(notebook := new_notebook(cells=[new_code_cell(code)]), str(tmp_path), one_of_many=one_of_many)
        outputs.append(notebook.cells[0].outputs)
    assert outputs[0] == outputs[1] == outputs[2] and len(outputs[0]) == 3


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its kernels")
def test_a_forked_kernel_may_end_just_before_it_is_told_to():
    provisioner = ForkingProvisioner()
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE, start_new_session=True) as kernel:
        provisioner.process, provisioner.pgid = psutil.Process(kernel.pid), kernel.pid
        assert asyncio.run(provisioner.poll()) is None
        kernel.communicate(b"\n")
    asyncio.run(provisioner.terminate())
    assert asyncio.run(provisioner.poll()) == 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its kernels")
def test_a_build_that_is_terminated_as_it_starts_leaves_no_traceback():
    unread, output = os.pipe()
    os.close(unread)
    code = "from volstudy_publish import forking; forking._answer('ready')"
    ended = subprocess.run([sys.executable, "-c", code], stdout=output, stderr=subprocess.PIPE)
    os.close(output)
    assert (ended.returncode, ended.stderr) == (1, b"")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its kernels")
def test_libraries_that_cannot_be_loaded_get_a_message(tmp_path):
    with pytest.raises(OSError, match="could not be loaded"):
        kernel.load_libraries({"PYTHONHOME": str(tmp_path)})


def test_a_kernel_that_dies_is_reported(tiny):
    add_cell(tiny, "import os\nos._exit(1)")
    with pytest.raises(InputError, match="The kernel of index died"):
        tiny.build()


def test_a_write_that_fails_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(OSError):
        write_whole(tmp_path / "taken", "text")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
