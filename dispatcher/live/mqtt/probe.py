"""Find out whether a broker answers, without a login or a session."""

import asyncio
from contextlib import closing

from dispatcher.live.mqtt.credentials import Access

# A CONNECT for MQTT level 9, which does not exist. A real one could take over the active service's session.
_CONNECT = b"\x10\x0c\x00\x04MQTT\x09\x02\x00\x05\x00\x00"
_CONNACK, _WAIT_S = b"\x20", 1.0


async def answers(access: Access) -> bool:
    """True if the broker refuses that level within a second, as the standard bids it."""
    try:
        async with asyncio.timeout(_WAIT_S):
            reader, writer = await asyncio.open_connection(access.host, access.port, ssl=access.tls)
            with closing(writer):
                writer.write(_CONNECT)
                return await reader.read(1) == _CONNACK
    except OSError:
        return False
