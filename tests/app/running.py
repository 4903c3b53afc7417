"""An app in a process of its own, and plain HTTP requests to it."""

import html
import re
import subprocess
import sys
import time
from urllib.parse import quote, urlsplit

import requests

PATIENCE = 300  # seconds; a busy machine is slow


class RunningApp:
    def __init__(self, workspace, *flags):
        self.workspace = workspace
        command = [sys.executable, "-m", "wesm", "app", "--no-browser", "--workspace", workspace, *flags]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        self.port = urlsplit(self.address).port
        self.origin = f"http://127.0.0.1:{self.port}"
        self.session = requests.Session()
        self.session.trust_env = False  # no proxy

    def stop(self):
        self.session.close()
        self.process.terminate()
        self.process.stdout.close()
        return self.process.wait(PATIENCE)

    def ask(self, method, path, **options):
        return self.session.request(method, self.address + quote(path), timeout=PATIENCE, **options)

    def get(self, path, **query):
        response = self.ask("GET", path, params=query)
        assert response.status_code == 200, response.text
        return response

    def post(self, path, fields=None, **query):
        response = self.ask("POST", path, data=fields, params=query)
        assert response.status_code == 200, response.text
        return response

    def put(self, folder, name, content, **query):
        return self.ask("PUT", f"{folder}/upload", params={"file": name, **query}, data=content)

    def settled(self, item, page="", **query):
        """The words of a page, once the work that it starts or follows has ended."""
        deadline = time.monotonic() + PATIENCE
        while "data-job" in (markup := self.get(f"{item}/{page}", **query).text):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        return words_of(markup)

    def verdict(self, case):
        self.post(f"{case}/verdict")
        return self.settled(case, "verdict")

    def version_in(self, path):
        return re.search(r'name="version" value="(\w+)"', self.get(path).text)[1]


def words_of(markup):
    blocks = re.sub(r"</?(a|b|span|mark|code)\b[^>]*>", "", markup)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", blocks)).split())
