"""A bridge from a call centre: it turns CSV rows into requests, and repeats each until it is answered.

    python call_centre.py calls.csv
    tail -n +1 -f calls.csv | python call_centre.py -

The columns are id, lat and lon, and if you have them priority and address. It exits with 1 if a call was
refused. Sending a file again is safe, since the service knows a request by its id.
"""

import argparse
import csv
import json
import sys
import threading
import time

import paho.mqtt.client as mqtt

REPEAT_S = 2


class Bridge:
    def __init__(self, host, port):
        self.unanswered, self.refused = {}, []
        self.client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, "call-centre", clean_session=False)
        topics = [("ems/requests/+/status", 1), ("ems/errors", 1)]
        self.client.on_connect = lambda client, *_: client.subscribe(topics)
        self.client.on_message = self.on_message
        self.client.connect_async(host, port)
        self.client.loop_start()
        threading.Thread(target=self.repeat, daemon=True).start()

    def send(self, row):
        request = {"id": row["id"], "LO": {"lat": row["lat"], "lon": row["lon"]}}
        request |= {key: row[key] for key in ("priority", "address") if row.get(key)}
        self.unanswered[row["id"]] = payload = json.dumps(request)
        self.client.publish("ems/requests", payload, qos=1)

    def repeat(self):
        """The broker's acknowledgement proves nothing. Only a status says that the call is on disk."""
        while True:
            time.sleep(REPEAT_S)
            for call, payload in self.unanswered.copy().items():
                print(f"{call} is not answered yet", file=sys.stderr, flush=True)
                if self.client.is_connected():
                    self.client.publish("ems/requests", payload, qos=1)

    def on_message(self, client, userdata, message):
        answer = json.loads(message.payload)
        call = answer["id"]
        if "state" in answer:
            print(f"{call} is {answer['state']}", flush=True)
        elif answer["topic"] != "ems/requests":
            return
        elif answer.get("served"):
            print(f"{call} was taken, but: {answer['reason']}", flush=True)
        else:
            print(f"{call} was REFUSED: {answer['reason']}", flush=True)
            self.refused.append(call)
        self.unanswered.pop(call, None)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("calls", type=argparse.FileType(encoding="utf-8-sig"))
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=1883)
    options = parser.parse_args()
    rows = csv.DictReader(options.calls)
    if not {"id", "lat", "lon"} <= set(rows.fieldnames or ()):
        parser.error("the first row must name the columns id, lat and lon")
    bridge = Bridge(options.host, options.port)
    for row in rows:
        bridge.send(row)
    while bridge.unanswered:
        time.sleep(0.05)
    bridge.client.disconnect()
    return int(bool(bridge.refused))


if __name__ == "__main__":
    sys.exit(main())
