"""Pieces of the generated pages. They are HTML blocks, so that nothing in a draft's text is read as Markdown."""

from collections.abc import Iterable, Sequence

from markupsafe import Markup, escape

Text = str | Markup

# Markdown finds fenced code before it finds HTML, so a block is kept to one line.
_LINE_BREAKS = str.maketrans({"\n": "&#10;", "\r": "&#13;"})


def paragraph(*parts: Text) -> Markup:
    return Markup("<p>{}</p>").format(joined(parts))


def code(text: str) -> Markup:
    return Markup("<code>{}</code>").format(text)


def block(text: Text) -> Markup:
    return Markup('<pre class="wrapped"><code>{}</code></pre>').format(text)


def example(text: str) -> Markup:
    """Code with its output, whose columns must stay in line: it scrolls where a block would wrap."""
    return Markup("<pre><code>{}</code></pre>").format(text)


def strong(text: Text) -> Markup:
    return Markup("<strong>{}</strong>").format(text)


def joined(parts: Iterable[Text], between: str = " ") -> Markup:
    return Markup(between).join(part for part in parts if part)


def anchored(name: str, text: Text) -> Markup:
    return Markup('<span id="{}">{}</span>').format(name, text)


def link(target: str, text: Text) -> Markup:
    return Markup('<a href="{}">{}</a>').format(target, text)


def listed(items: Iterable[Text]) -> Markup:
    return Markup("<ul>{}</ul>").format(Markup("").join(Markup("<li>{}</li>").format(item) for item in items))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    def line(tag: str, cells: Sequence[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    return Markup(
        f"<table><thead>{line('th', header)}</thead><tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"
    )


def breakable(name: str) -> Markup:
    """A long name that may wrap at its underscores."""
    return Markup("_<wbr>").join(name.split("_"))


def prose(text: str) -> Markup:
    """Text in which backticks mark code."""
    return Markup("").join(code(part) if at % 2 else part for at, part in enumerate(" ".join(text.split()).split("`")))


def page(title: str, *parts: Text) -> str:
    """Headings are given as Markdown, so that the site indexes them. They hold only names, never a draft's words."""
    blocks = [str(part).translate(_LINE_BREAKS) for part in parts if part]
    return "\n\n".join([f"# {title}", *blocks]) + "\n"
