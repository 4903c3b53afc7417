"""How the operator's site lists and serves its files."""

import base64
import json
import re
from dataclasses import dataclass
from urllib.parse import urlencode

from wesm_engine.download.checking import check_file
from wesm_engine.download.client import Client
from wesm_engine.download.failures import Failed
from wesm_engine.download.kinds import FileKind

OPERATOR_SITE = "https://www.iemop.ph"
_LIST_PATH = "/wp-admin/admin-ajax.php"
_LIST_FORM = {"action": "display_filtered_market_data_files", "sort": "", "datefilter": "", "page": "1"}
_POST_ID = re.compile(rb'"post_id"\s*:\s*"?(\d+)')


@dataclass(frozen=True)
class ListedFile:
    name: str  # without the server's folders
    key: str  # its path on the server in base64, by which it is asked for


def list_files(client: Client, kind: FileKind) -> list[ListedFile]:
    """All that the site lists on the kind's page, newest first."""
    post_id = client.ask(_page(kind), _post_id)
    return client.ask(_LIST_PATH, _listed_files, form={**_LIST_FORM, "post_id": post_id})


def fetch_file(client: Client, kind: FileKind, file: ListedFile) -> bytes:
    def checked(content: bytes) -> bytes:
        check_file(content, file.name, kind)
        return content

    return client.ask(f"{_page(kind)}?{urlencode({'md_file': file.key})}", checked)


def _page(kind: FileKind) -> str:
    return f"/market-data/{kind.page}/"


def _post_id(page: bytes) -> str:
    found = _POST_ID.search(page.replace(b"\\", b""))
    if not found:
        raise Failed("the page has no post_id, so the site has changed or is turning programs away")
    return found[1].decode()


def _listed_files(answer: bytes) -> list[ListedFile]:
    try:
        keys = json.loads(answer)["source"]
    except (ValueError, KeyError, TypeError, RecursionError):
        keys = None
    if not isinstance(keys, list):
        raise Failed("the answer is not a list of files, so the site has changed or is turning programs away")
    return [ListedFile(name=_base_name(str(key)), key=str(key)) for key in keys]


def _base_name(key: str) -> str:
    """A key that is not base64 stands for itself, and is then passed over like any unknown name."""
    try:
        path = base64.b64decode(key).decode("utf-8", "replace")
    except ValueError:
        return key
    _, _, name = path.replace("\\", "/").rpartition("/")
    return name
