"""One log under random headers, orders and decoys is read right or refused, and never misread."""

import random
import re
import tomllib

from goldenhour_base.errors import InputError
from scenarios.schema.history import HistoryOptions
from tests.replay.call_logs.exports import STEPS, fields_read, read, rows_of_log, write

# By language: how a time's header is formed, and the names of the fields and then of the decoys.
LANGUAGES = (
    (
        "{}|{} time|time {}|{} date time|{} timestamp|{} at|time of {}|{} dttm|the time when it was {}",
        """id: incident number|call id|event no|mission id|job ref|case nbr|run #|cad number|ticket
        time: received|call|call received|created|incident|reported|999 call|alarm|logged|origination
        dispatched: dispatched|unit assigned|first dispatch|allocated|unit notified|crew paged|tasked
        en_route: en route|mobile|unit responding|left station|wheels rolling|underway
        on_scene: on scene|arrived|arrival|crew arrived at scene|first unit arrival|at scene|attended
        left_scene: left scene|depart scene|transport|to hospital|conveying
        at_hospital: at hospital|hospital arrival|arrived destination|ED arrival|arrived at A&E
        available: available|cleared|back in service|closed|completed|unit clear
        lat: latitude|lat|scene latitude|y|incident lat|gps lat|lat wgs84
        lon: longitude|lng|scene longitude|x|incident lon|gps lon|long wgs84
        location: location|geom|coordinates|incident position|pin
        unit: unit|unit id|vehicle|call sign|resource name|apparatus
        priority: priority|final priority|category|acuity|response level
        hospital: hospital|destination|receiving facility
        updated: last updated|modified|record locked|invoiced
        exported: extract|loaded to warehouse|as of
        onset: symptom onset|last seen well|booked
        at_patient: at patient|patient contact|first vitals
        handed: handover|transfer of care
        born: date of birth|dob
        station_lat: station latitude|base lat|unit lat
        station_lon: station longitude|base lon|unit lon
        hospital_lat: hospital latitude|dest y
        hospital_lon: hospital longitude|dest x
        row: objectid|row id|record number|fid
        zip: zip|postcode|district code
        phone: caller number|phone|patient id
        grade: number of units|alarm level|units|station number
        stay: on scene duration|scene time|time at scene
        drive_s: travel seconds|drive time (s)
        delay_s: dispatch response seconds|call handling time
        text: call type|problem|unit type
        km: distance|miles to scene""",
    ),
    (
        "{}|{} Zeit|Zeitpunkt {}|Uhrzeit {}|Datum/Uhrzeit {}",
        """id: Einsatznummer|Einsatz-ID|Auftragsnummer|Vorgang
        time: Notruf|Meldungseingang|Anruf|Einsatzbeginn|Eröffnung
        dispatched: Alarmierung|alarmiert|Disposition
        en_route: Ausrücken|Ausfahrt|Status 3
        on_scene: Eintreffen|Ankunft Einsatzort|vor Ort|Status 4
        at_hospital: Ankunft Klinik|Eintreffen Krankenhaus|Ankunft Transportziel
        available: Einsatzende|einsatzbereit|wieder frei
        lat: Breitengrad|geogr. Breite|Y-Koordinate
        lon: Längengrad|geogr. Länge|X-Koordinate
        unit: Fahrzeug|Rettungsmittel|Funkrufname
        updated: geändert|letzte Änderung
        handed: Übergabe
        station_lat: Wache Breite
        station_lon: Wache Länge
        zip: PLZ
        age: Alter""",
    ),
    (
        "{}|heure {}|date heure {}|horodatage {}",
        """id: numéro d'intervention|n° dossier|id affaire
        time: appel|réception de l'appel|création|alerte
        dispatched: engagement|déclenchement|envoi des secours
        on_scene: arrivée|sur les lieux|arrivée sur place|présentation
        at_hospital: arrivée hôpital|arrivée aux urgences
        available: fin|disponible|retour caserne
        lat: latitude|latitude du sinistre
        lon: longitude|longitude du sinistre
        unit: véhicule|engin
        updated: mise à jour
        born: naissance
        zip: code postal""",
    ),
    (
        "{}|hora {}|fecha y hora de {}|ora {}|data {}",
        """id: número de incidente|id servicio|numero scheda|codice missione
        time: llamada|aviso|recepción|chiamata|apertura
        dispatched: asignación|despacho|invio|attivazione
        on_scene: llegada|llegada al lugar|arrivo|arrivo sul posto
        at_hospital: llegada al hospital|arrivo in ospedale|arrivo PS
        available: fin|cierre|fine missione
        lat: latitud|latitudine|coord y
        lon: longitud|longitudine|coord x
        unit: unidad|mezzo
        updated: actualización|aggiornamento
        phone: teléfono""",
    ),
    (
        "{}|tijd {}|tijdstip {}|czas {}|data {}",
        """id: ritnummer|incidentnummer|nr zdarzenia|id zgłoszenia
        time: melding|aanname|zgłoszenia|przyjęcia
        dispatched: opdracht|alarmering|zadysponowania
        on_scene: ter plaatse|aankomst|przybycia|dojazdu
        at_hospital: aankomst ziekenhuis|przyjazdu do szpitala
        available: vrij|einde rit|zakończenia
        lat: breedtegraad|szerokość
        lon: lengtegraad|długość
        unit: voertuig|zespół
        updated: gewijzigd|modyfikacji""",
    ),
    (
        "{}时间|{}时刻",
        """id: 事件编号|任务号|流水号
        time: 呼叫|来电|接警|报警
        dispatched: 派车|调度
        en_route: 出车|出发
        on_scene: 到达现场|到场|到达
        at_hospital: 到院|送达医院
        available: 完成|结束
        lat: 纬度|现场纬度
        lon: 经度|现场经度
        unit: 车辆|车号
        onset: 发病
        updated: 更新
        row: 序号""",
    ),
)
TIMES = {*STEPS, "updated", "exported", "onset", "at_patient", "handed", "born"}
SPELLINGS = ("%Y-%m-%d %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H:%M:%S", "%Y-%m-%dT%H:%M:%S%z", "epoch")
STYLES = (
    *(str, str.title, str.upper),
    lambda text: "_".join(text.split()),
    lambda text: "".join(word[:1].upper() + word[1:] for word in text.split()),
)
LOGS = {True: rows_of_log(24), False: rows_of_log(24, second_units=False)}


def random_columns(rng):
    """A header for each column, of which about one in twelve is no word at all."""
    forms, listed = rng.choice(LANGUAGES)
    names = {name: options.split("|") for name, options in re.findall(r"(\w+): (.*)", listed)}
    kept = {"time", "lat", "lon"} | {name for name in names if rng.random() < 0.55}
    kept -= {"lat", "lon"} if "location" in kept and rng.random() < 0.7 else set()
    for pair in ({"station_lat", "station_lon"}, {"hospital_lat", "hospital_lon"}):
        kept -= set() if pair <= kept else pair
    style, form, variant, columns = rng.choice(STYLES), rng.choice(forms.split("|")), rng.randrange(42), {}
    for name in rng.sample(sorted(kept), len(kept)):
        options = names[name]
        header = options[variant % len(options)] if name.endswith(("lat", "lon")) else rng.choice(options)
        header = form.format(header) if name in TIMES else header
        if rng.random() < 1 / 12:
            header = "".join(rng.choices("bcdfgjkpqvwz", k=4))
        columns[style(header)] = name
    return columns


def outcome(seed, folder):
    """Whether the whole log was read, or part of its times, or it was refused. Fails on a misreading."""
    rng = random.Random(seed)
    columns = random_columns(rng)
    rows = LOGS["id" in columns.values()]
    rows = rng.sample(rows, len(rows)) if rng.random() < 0.3 else rows
    path = write(folder / "log.csv", rows, columns, rng.choice(SPELLINGS), rng.choice(",;\t"))
    try:
        log = read(path)
    except InputError as error:
        pasted = tomllib.loads(str(error)[str(error).index("\n[history.columns]") :])["history"]
        assert HistoryOptions(**pasted).columns
        return "refused"
    return "whole" if fields_read(log, rows) >= set(STEPS) & set(columns.values()) else "part"


def test_a_log_is_never_misread_and_mostly_read_with_no_option(tmp_path):
    outcomes = [outcome(seed, tmp_path) for seed in range(150)]
    assert outcomes.count("refused") <= 0.15 * len(outcomes)
    assert outcomes.count("whole") >= 0.6 * len(outcomes)
