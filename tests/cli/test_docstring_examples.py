"""Every public name has an example, which works in an empty folder with only `import wesm`."""

import doctest

import pytest

import wesm


@pytest.mark.parametrize("name", wesm.__all__)
def test_the_example_of(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    docstring = getattr(wesm, name).__doc__ or ""
    test = doctest.DocTestParser().get_doctest(docstring, {"wesm": wesm}, name, filename=None, lineno=0)
    assert test.examples, f"wesm.{name} has no example in its docstring"
    report = []
    assert not doctest.DocTestRunner().run(test, out=report.append).failed, "".join(report)
