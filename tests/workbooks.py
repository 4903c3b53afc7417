"""Has LibreOffice work a workbook's formulas out again."""

import re
import shutil
import subprocess
import zipfile

import openpyxl
import pytest


def recalculated(path):
    """The stored results are taken out first, so that none can be shown again without being computed."""
    office = shutil.which("soffice") or pytest.skip("LibreOffice is not installed")
    bare = path.with_name("bare.xlsx")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(bare, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"(</f>|<f [^>]*/>)<v>[^<]*</v>", rb"\1", old.read(name)))
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", path.parent / "again", bare]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return openpyxl.load_workbook(path.parent / "again/bare.xlsx", data_only=True)


def live_amounts(folder):
    """Each invoice line's stored and recalculated "by live formulas" cell, by participant and line."""
    books = [openpyxl.load_workbook(folder / "report.xlsx", data_only=True), recalculated(folder / "report.xlsx")]
    rows = zip(*(book["summary"].values for book in books), strict=True)
    return {(old[0], old[2]): (old[6], new[6]) for old, new in rows if isinstance(old[6], int | float)}
