<?xml version="1.0" encoding="UTF-8"?>
<nodes>
    <node id="west" x="-300" y="0"/>
    <node id="mill" x="0" y="0" type="traffic_light"/>
    <node id="market" x="260" y="0" type="traffic_light"/>
    <node id="station" x="600" y="0" type="traffic_light"/>
    <node id="park" x="880" y="0" type="traffic_light"/>
    <node id="east" x="1180" y="0"/>
    <node id="millN" x="0" y="160"/>
    <node id="millS" x="0" y="-160"/>
    <node id="marketN" x="260" y="160"/>
    <node id="marketS" x="260" y="-160"/>
    <node id="stationN" x="600" y="160"/>
    <node id="stationS" x="600" y="-160"/>
    <node id="parkN" x="880" y="160"/>
    <node id="parkS" x="880" y="-160"/>
</nodes>
