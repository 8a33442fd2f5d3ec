<?xml version="1.0" encoding="UTF-8"?>
<edges>
    <edge id="west-mill" from="west" to="mill" numLanes="2" speed="13.89" priority="2"/>
    <edge id="mill-west" from="mill" to="west" numLanes="2" speed="13.89" priority="2"/>
    <edge id="mill-market" from="mill" to="market" numLanes="2" speed="13.89" priority="2"/>
    <edge id="market-mill" from="market" to="mill" numLanes="2" speed="13.89" priority="2"/>
    <edge id="market-station" from="market" to="station" numLanes="2" speed="13.89" priority="2"/>
    <edge id="station-market" from="station" to="market" numLanes="2" speed="13.89" priority="2"/>
    <edge id="station-park" from="station" to="park" numLanes="2" speed="13.89" priority="2"/>
    <edge id="park-station" from="park" to="station" numLanes="2" speed="13.89" priority="2"/>
    <edge id="park-east" from="park" to="east" numLanes="2" speed="13.89" priority="2"/>
    <edge id="east-park" from="east" to="park" numLanes="2" speed="13.89" priority="2"/>
    <edge id="millN-mill" from="millN" to="mill" numLanes="1" speed="11.11" priority="1"/>
    <edge id="mill-millN" from="mill" to="millN" numLanes="1" speed="11.11" priority="1"/>
    <edge id="millS-mill" from="millS" to="mill" numLanes="1" speed="11.11" priority="1"/>
    <edge id="mill-millS" from="mill" to="millS" numLanes="1" speed="11.11" priority="1"/>
    <edge id="marketN-market" from="marketN" to="market" numLanes="1" speed="11.11" priority="1"/>
    <edge id="market-marketN" from="market" to="marketN" numLanes="1" speed="11.11" priority="1"/>
    <edge id="marketS-market" from="marketS" to="market" numLanes="1" speed="11.11" priority="1"/>
    <edge id="market-marketS" from="market" to="marketS" numLanes="1" speed="11.11" priority="1"/>
    <edge id="stationN-station" from="stationN" to="station" numLanes="1" speed="11.11" priority="1"/>
    <edge id="station-stationN" from="station" to="stationN" numLanes="1" speed="11.11" priority="1"/>
    <edge id="stationS-station" from="stationS" to="station" numLanes="1" speed="11.11" priority="1"/>
    <edge id="station-stationS" from="station" to="stationS" numLanes="1" speed="11.11" priority="1"/>
    <edge id="parkN-park" from="parkN" to="park" numLanes="1" speed="11.11" priority="1"/>
    <edge id="park-parkN" from="park" to="parkN" numLanes="1" speed="11.11" priority="1"/>
    <edge id="parkS-park" from="parkS" to="park" numLanes="1" speed="11.11" priority="1"/>
    <edge id="park-parkS" from="park" to="parkS" numLanes="1" speed="11.11" priority="1"/>
</edges>
