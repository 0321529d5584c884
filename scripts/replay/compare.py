"""Whether our span has Python's messages, tools, model and token counts, and if not, why."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from recordings import Exchange

COMPARED = re.compile(
    r"llm\.(input_messages|output_messages|prompts|choices|tools|model_name|token_count)"
    r"|embedding\.(embeddings|model_name)|reranker\."
)


@dataclass
class Difference:
    exchange: Exchange
    key: str
    python: Any
    ours: Any
    all_ours: dict[str, Any]

    def rule(self) -> str | None:
        return next((name for name, applies in RULES.items() if applies(self)), None)


def differences(exchange: Exchange, python: dict[str, Any], ours: dict[str, Any]) -> list[Difference]:
    """We may have more attributes than Python, but may not lack or change one."""
    compared = sorted(key for key in python if COMPARED.match(key))
    found = (Difference(exchange, key, parsed(python[key]), parsed(ours.get(key)), ours) for key in compared)
    return [it for it in found if it.python != it.ours]


def parsed(value: Any) -> Any:
    try:
        return json.loads(value) if isinstance(value, str) else value
    except ValueError:
        return value


def respelled(value: Any) -> Any:
    """Leaves out what Google's client changes in a schema: the case of names and types, and nulls."""
    if isinstance(value, list):
        return [respelled(item) for item in value]
    if not isinstance(value, dict):
        return value
    fields = {key.replace("_", "").lower(): it for key, it in value.items() if it is not None}
    if isinstance(fields.get("type"), str):
        fields["type"] = fields["type"].upper()
    return {key: respelled(it) for key, it in fields.items()}


def keeps_spelling(it: Difference) -> bool:
    tool = it.exchange.format == "gemini" and it.key.startswith("llm.tools.")
    return tool and respelled(it.python) == respelled(it.ours)


def hides_large_media(it: Difference) -> bool:
    return "__REDACTED__" in json.dumps(it.ours) and bool(re.search(r"[\w+/-]{30000}", str(it.python)))


def hides_credential(it: Difference) -> bool:
    return it.key.startswith("llm.tools.") and "__REDACTED__" in json.dumps(it.ours)


def invokes_nova(it: Difference) -> bool:
    return bool(re.search(r"amazon\.nova[^/]*/invoke", it.exchange.path))


def is_one_part(it: Difference) -> bool:
    part = it.key.removesuffix(".content") + ".contents.0.message_content.text"
    return invokes_nova(it) and it.ours is None and it.all_ours.get(part) == it.python


def is_tool_result(it: Difference) -> bool:
    return invokes_nova(it) and it.key.endswith(".role") and (it.python, it.ours) == ("user", "tool")


def adds(count: str, *details: str) -> Callable[[Difference], bool]:
    def applies(it: Difference) -> bool:
        more = sum(it.all_ours.get(f"llm.token_count.{count}_details.{name}", 0) for name in details)
        return it.key == f"llm.token_count.{count}" and it.ours == it.python + more

    return applies


# Where the product differs on purpose.
RULES: dict[str, Callable[[Difference], bool]] = {
    "a Gemini tool's schema keeps the request's spelling": keeps_spelling,
    "Nova's system text is a part on InvokeModel, as on Converse": is_one_part,
    "Nova's tool result has the role `tool` on InvokeModel, as on Converse": is_tool_result,
    "media over the limit is redacted": hides_large_media,
    "a credential in a tool is redacted": hides_credential,
    "the completion count includes reasoning": adds("completion", "reasoning"),
    "the prompt count includes the cache": adds("prompt", "cache_read", "cache_write"),
}
