"""A crew's terminal: it shows each instruction once, and reports each status that is typed.

    python crew.py A1

Answer a dispatch with to_scene or declined. Then type at_scene, to_hospital, at_hospital, returning and
in_station as they happen.
"""

import argparse
import json
import sys
from datetime import UTC, datetime

import paho.mqtt.client as mqtt


class Crew:
    def __init__(self, unit, host, port):
        self.topic, self.seen, self.request = f"ems/ambulances/{unit}", set(), None
        # With a fixed id and a lasting session, the broker keeps what comes while the link is down.
        self.client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, unit, clean_session=False)
        self.client.on_connect = lambda client, *_: client.subscribe(f"{self.topic}/instructions", qos=1)
        self.client.on_subscribe = lambda *_: print(f"{unit} is listening", flush=True)
        self.client.on_message = self.on_message
        self.client.connect(host, port)
        self.client.loop_start()

    def on_message(self, client, userdata, message):
        order = json.loads(message.payload)
        if order["id"] in self.seen or datetime.fromisoformat(order["expires"]) < datetime.now(UTC):
            return
        self.seen.add(order["id"])
        if order["kind"] in ("dispatch", "update"):
            self.request = order["request"]
            place = order.get("address") or f"{order['LA']['lat']}, {order['LA']['lon']}"
            hospital = order["LH"]["id"] if order["LH"] else "no hospital"
            print(f"{order['kind']}: {self.request} at {place}, then {hospital}", flush=True)
        else:
            self.request = None
            print(f"{order['kind']}: {order.get('request') or order['station']}", flush=True)

    def report(self, status):
        """The time and the request let the service tell a late or repeated report from news."""
        report = {"status": status, "time": datetime.now(UTC).isoformat(), "request": self.request}
        if status in ("returning", "in_station", "declined"):
            self.request = None
        return self.client.publish(f"{self.topic}/status", json.dumps(report), qos=1)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("unit")
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=1883)
    options = parser.parse_args()
    crew, last = Crew(options.unit, options.host, options.port), None
    for line in sys.stdin:
        if line.strip():
            last = crew.report(line.strip())
    if last:
        last.wait_for_publish(timeout=10)
    crew.client.disconnect()


if __name__ == "__main__":
    main()
