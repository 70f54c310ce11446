"""Synthetic logs under headers in the manner of agencies in several countries."""

import pytest

from tests.replay.call_logs.exports import STEPS, fields_read, read, rows_of_log, write

EXPORTS = {
    "new york": """
        CAD_INCIDENT_ID=id, INCIDENT_DATETIME=time, INITIAL_CALL_TYPE=text,
        INITIAL_SEVERITY_LEVEL_CODE=grade, FIRST_ASSIGNMENT_DATETIME=dispatched,
        VALID_DISPATCH_RSPNS_TIME_INDC=flag, DISPATCH_RESPONSE_SECONDS_QY=delay_s,
        FIRST_ACTIVATION_DATETIME=en_route, FIRST_ON_SCENE_DATETIME=on_scene,
        INCIDENT_RESPONSE_SECONDS_QY=response_s, INCIDENT_TRAVEL_TM_SECONDS_QY=drive_s, ZIPCODE=zip,
        FIRST_TO_HOSP_DATETIME=left_scene, FIRST_HOSP_ARRIVAL_DATETIME=at_hospital,
        INCIDENT_CLOSE_DATETIME=available, HELD_INDICATOR=flag, INCIDENT_DISPOSITION_CODE=grade,
        Latitude=lat, Longitude=lon""",
    "durations only": """
        STARFIRE_INCIDENT_ID=id, INCIDENT_DATETIME=time, DISPATCH_RESPONSE_SECONDS_QY=delay_s,
        INCIDENT_TRAVEL_TM_SECONDS_QY=drive_s, INCIDENT_RESPONSE_SECONDS_QY=response_s,
        On Scene Time=stay, Report Location=location""",
    "us cad": """
        ID=row, Master_Incident_Number=id, Response_Date=time, Time_CallEnteredQueue=entered:clock,
        Radio_Name=unit, Time_Assigned=dispatched, Time_Enroute=en_route, Time_Staged=blank,
        Call_Back_Phone=phone, Time_ArrivedAtScene=on_scene, Time_Contact=at_patient,
        Time_Depart_Scene=left_scene, Latitude=lat, Time_Arrive_Destination=at_hospital,
        Time_Call_Cleared=available, Longitude=lon, Destination_Latitude=hospital_lat,
        Destination_Longitude=hospital_lon""",
    "us county": """
        Call Number=id, Call Priority=priority, Rescue Squad Number=grade, Call Date and Time=time,
        Entry Date and Time=entered, Dispatch Date and Time=dispatched, En route Date and Time=en_route,
        On Scene Date and Time=on_scene, Close Date and Time=available, Block Address=address,
        Location=location""",
    "us portal": """
        incident_number=id, time_call_was_received=time, time_vehicle_was_dispatched=dispatched,
        time_vehicle_was_en_route_to_scene=en_route, time_arrived_on_scene=on_scene,
        time_arrived_at_patient=at_patient, time_departed_from_scene=left_scene,
        time_arrived_to_next_location_hospital_etc=at_hospital, incident_zip_postal=zip, patient_age=age,
        incident_latitude=lat, incident_longitude=lon, data_loaded_at=exported, data_as_of=updated""",
    "x is latitude": """
        ADDRESS_X=address, LATITUDE_X=lat, LONGITUDE_X=lon, CREATE_TIME_INCIDENT=time,
        DISPOSITION_TEXT=text, EVENT_NUMBER=id, INCIDENT_TYPE_ID=grade,
        ARRIVAL_TIME_PRIMARY_UNIT=on_scene, CLOSED_TIME_INCIDENT=available,
        DISPATCH_TIME_PRIMARY_UNIT=dispatched""",
    "patient records": """
        Incident Date=time:date, Run Number=id, Patient DOB=born:date, Symptom Onset=onset,
        Medic Unit=unit, PSAP Call=time:clock, Dispatched=dispatched:clock, Enroute=en_route:clock,
        At Scene=on_scene:clock, At Patient=at_patient:clock, Depart Scene=left_scene:clock,
        At Destination=at_hospital:clock, Transfer of Care=handed:clock, In Service=available:clock,
        Response Time=response, Scene Time=stay, Scene GPS Lat=lat, Scene GPS Long=lon,
        Destination Name=hospital""",
    "uk trust": """
        CAD Ref=id, Clock Start=time, Category=priority, Callsign=unit, Time Allocated=dispatched,
        Time Mobile=en_route, Time At Scene=on_scene, Time Left Scene=left_scene,
        Time At Hospital=at_hospital, Handover Time=handed, Time Clear=available, Postcode=zip, Lat=lat,
        Long=lon, Hospital Attended=text""",
    "uk brigade": """
        IncidentNumber=id, DateOfCall=time:date, CalYear=year, TimeOfCall=time:clock, HourOfCall=hour,
        UPRN=phone, Latitude=lat, Longitude=lon, FirstPumpArriving_AttendanceTime=response_s,
        NumCalls=grade, SecondPumpArriving_AttendanceTime=stay_s, PumpMinutesRounded=age,
        Notional Cost (£)=money""",
    "german": """
        Lfd. Nr.=row, Einsatz-Nr.=id, Einsatzdatum=time:date, Notrufeingang=time:clock, Funkrufname=unit,
        Alarmierung=dispatched:clock, Ausrückzeit=en_route:clock, Ankunft Einsatzort=on_scene:clock,
        Abfahrt Einsatzort=left_scene:clock, Ankunft Zielklinik=at_hospital:clock, Übergabe=handed:clock,
        Einsatzende=available:clock, Eintreffen Notarzt=at_patient:clock, PLZ=zip, Stichwort=text,
        Einsatzort Breite=lat, Einsatzort Länge=lon, Wache Breite=station_lat, Wache Länge=station_lon""",
    "french": """
        N° intervention=id, Date et heure de l'appel=time, Engin=unit, Heure d'engagement=dispatched,
        Heure de départ=en_route, Arrivée sur les lieux=on_scene, Départ des lieux=left_scene,
        Arrivée à l'hôpital=at_hospital, Fin d'intervention=available, Date de naissance=born:date,
        latitude intervention=lat, longitude intervention=lon, latitude before departure=station_lat,
        longitude before departure=station_lon, Commune=text""",
    "spanish": """
        Nº Expediente=id, Año=year, Mes=month, Día=day, Hora Llamada=time:clock, Recurso=unit,
        Hora Activación=dispatched:clock, Hora Salida=en_route:clock, Hora Llegada=on_scene:clock,
        Hora Traslado=left_scene:clock, Hora Llegada Hospital=at_hospital:clock,
        Hora Disponible=available:clock, Edad=age, Distrito=text, Latitud=lat, Longitud=lon,
        Hospital=hospital""",
    "italian": """
        ID_MISSIONE=row, ID_EVENTO=id, DATA_ORA_CHIAMATA=time, MEZZO=unit, DT_INVIO=dispatched,
        DT_PARTENZA=en_route, DT_ARRIVO_LUOGO=on_scene, DT_PARTENZA_LUOGO=left_scene,
        DT_ARRIVO_OSPEDALE=at_hospital, DT_FINE_MISSIONE=available, CODICE_COLORE=grade, LATITUDINE=lat,
        LONGITUDINE=lon""",
    "dutch": """
        Ritnummer=id, Meldingsdatum=time:date, Meldingstijd=time:clock, Urgentie=grade, Roepnummer=unit,
        Tijd opdracht=dispatched:clock, Vertrektijd=en_route:clock, Tijd ter plaatse=on_scene:clock,
        Vertrek naar bestemming=left_scene:clock, Aankomst bestemming=at_hospital:clock,
        Tijd vrij=available:clock, Breedtegraad=lat, Lengtegraad=lon""",
    "polish": """
        Lp.=row, Numer zgłoszenia=id, Data i czas przyjęcia wezwania=time, Kryptonim ZRM=unit,
        Czas zadysponowania=dispatched, Czas wyjazdu ZRM=en_route,
        Czas przybycia na miejsce zdarzenia=on_scene, Czas przybycia do szpitala=at_hospital,
        Czas powrotu do gotowości=available, Kod pilności=grade, Wiek pacjenta=age,
        Szerokość geograficzna=lat, Długość geograficzna=lon""",
    "chinese": """
        序号=row, 事件编号=id, 发病时间=onset, 呼救时间=time, 派车时间=dispatched, 出车时间=en_route,
        到达现场时间=on_scene, 离开现场时间=left_scene, 到达医院时间=at_hospital, 完成时间=available,
        车牌号=unit, 现场经度=lon, 现场纬度=lat, 分站经度=station_lon, 分站纬度=station_lat, 年龄=age,
        联系电话=phone""",
    "no known word": """
        c1=id, c2=on_scene, c3=time, c4=available, c5=lon, c6=km, c7=lat, c8=phone, c9=zip""",
    "clock in parts": """
        Year=year, Month=month, Day=day, Weekday=weekday, Hour=hour, Minute=minute, Second=second,
        Response (min)=response_min, Y=lat, X=lon""",
}
FIELDS = {*STEPS, "unit", "hospital", "priority"}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_field_is_found_with_no_option(tmp_path, name):
    columns = dict(entry.strip().split("=") for entry in EXPORTS[name].split(","))
    sources = {source.partition(":")[0] for source in columns.values()}
    rows = rows_of_log(second_units="unit" in sources or "c1" in columns)
    wanted = {"time"} | (sources & FIELDS if "c1" not in columns else set())
    wanted |= {"on_scene"} if sources & {"response_s", "response_min"} else set()
    path = write(tmp_path / "log.csv", rows, columns, separator=";" if name in ("german", "french") else ",")
    assert fields_read(read(path), rows) == wanted
