<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
  <Source>{{ source }}</Source>
  <Created>{{ created }}</Created>
  {% for network in networks %}
  <Network code="{{ network.code }}">
    {% if network.description %}
    <Description>{{ network.description }}</Description>
    {% endif %}
    <SelectedNumberStations>{{ network.selected }}</SelectedNumberStations>
    {% for elements in network.stations %}
    {{ elements | safe }}
    {% endfor %}
  </Network>
  {% endfor %}
</FDSNStationXML>
