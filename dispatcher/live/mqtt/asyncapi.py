"""The AsyncAPI document, made from the topics and the message models."""

from typing import Any

from pydantic.json_schema import models_json_schema

from dispatcher.live.mqtt.topics import Channel, Topics

_INTERFACE_VERSION = "1.1.0"


def describe(topics: Topics) -> dict[str, Any]:
    models = list(dict.fromkeys(model for channel in Channel for model in channel.models))
    schemas = models_json_schema(
        [(model, "validation") for model in models], ref_template="#/components/schemas/{model}"
    )
    messages = {
        model.__name__: {
            "summary": model.__doc__,
            "payload": {"$ref": f"#/components/schemas/{model.__name__}"},
        }
        for model in models
    }
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Goldenhour ambulance dispatch", "version": _INTERFACE_VERSION},
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "127.0.0.1:1883", "protocol": "mqtt", "protocolVersion": "3.1.1"}},
        "channels": {channel.name.lower(): _channel(topics, channel) for channel in Channel},
        "operations": {channel.name.lower(): _operation(channel) for channel in Channel},
        "components": {"messages": messages, "schemas": schemas[1]["$defs"]},
    }


def _channel(topics: Topics, channel: Channel) -> dict[str, Any]:
    names = [model.__name__ for model in channel.models]
    described = {
        "address": topics.of(channel, "{id}"),
        "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in names},
    }
    if "{id}" not in channel.address:
        return described
    noun = channel.address.partition("/{id}")[0].rpartition("/")[2].removesuffix("s")
    return described | {"parameters": {"id": {"description": f"The id of the {noun}"}}}


def _operation(channel: Channel) -> dict[str, Any]:
    return {
        "action": "receive" if channel.is_incoming else "send",
        "channel": {"$ref": f"#/channels/{channel.name.lower()}"},
        "bindings": {
            "mqtt": {"qos": int(channel is not Channel.HEARTBEAT), "retain": channel is Channel.SERVICE}
        },
    }
