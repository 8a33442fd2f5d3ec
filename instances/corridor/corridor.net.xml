<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-21T15:17:43.025476+00:00 by Eclipse SUMO netconvert 1.28.0
<netconvertConfiguration xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/netconvertConfiguration.xsd">

    <input>
        <node-files value="corridor.nod.xml"/>
        <edge-files value="corridor.edg.xml"/>
    </input>

    <output>
        <output-file value="../corridor.net.xml"/>
    </output>

    <junctions>
        <no-turnarounds value="true"/>
    </junctions>

</netconvertConfiguration>
-->

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="300.00,160.00" convBoundary="0.00,0.00,1480.00,320.00" origBoundary="-300.00,-160.00,1180.00,160.00" projParameter="!"/>

    <edge id=":market_0" function="internal">
        <lane id=":market_0_0" index="0" speed="6.51" length="9.03" shape="558.40,170.40 558.05,167.95 557.00,166.20 555.25,165.15 552.80,164.80"/>
    </edge>
    <edge id=":market_1" function="internal">
        <lane id=":market_1_0" index="0" speed="11.11" length="20.80" shape="558.40,170.40 558.40,149.60"/>
    </edge>
    <edge id=":market_2" function="internal">
        <lane id=":market_2_0" index="0" speed="8.67" length="5.56" shape="558.40,170.40 558.95,165.15 559.06,164.89"/>
    </edge>
    <edge id=":market_14" function="internal">
        <lane id=":market_14_0" index="0" speed="8.67" length="11.29" shape="559.06,164.89 560.60,161.40 563.35,159.15 567.20,158.40"/>
    </edge>
    <edge id=":market_3" function="internal">
        <lane id=":market_3_0" index="0" speed="6.51" length="9.03" shape="567.20,164.80 564.75,165.15 563.00,166.20 561.95,167.95 561.60,170.40"/>
    </edge>
    <edge id=":market_4" function="internal">
        <lane id=":market_4_0" index="0" speed="13.89" length="14.40" shape="567.20,164.80 552.80,164.80"/>
        <lane id=":market_4_1" index="1" speed="13.89" length="14.40" shape="567.20,161.60 552.80,161.60"/>
    </edge>
    <edge id=":market_6" function="internal">
        <lane id=":market_6_0" index="0" speed="8.67" length="3.71" shape="567.20,161.60 563.56,160.89"/>
    </edge>
    <edge id=":market_15" function="internal">
        <lane id=":market_15_0" index="0" speed="8.67" length="13.14" shape="563.56,160.89 563.35,160.85 560.60,158.60 558.95,154.85 558.40,149.60"/>
    </edge>
    <edge id=":market_7" function="internal">
        <lane id=":market_7_0" index="0" speed="6.51" length="9.03" shape="561.60,149.60 561.95,152.05 563.00,153.80 564.75,154.85 567.20,155.20"/>
    </edge>
    <edge id=":market_8" function="internal">
        <lane id=":market_8_0" index="0" speed="11.11" length="20.80" shape="561.60,149.60 561.60,170.40"/>
    </edge>
    <edge id=":market_9" function="internal">
        <lane id=":market_9_0" index="0" speed="8.67" length="5.56" shape="561.60,149.60 561.05,154.85 560.94,155.11"/>
    </edge>
    <edge id=":market_16" function="internal">
        <lane id=":market_16_0" index="0" speed="8.67" length="11.29" shape="560.94,155.11 559.40,158.60 556.65,160.85 552.80,161.60"/>
    </edge>
    <edge id=":market_10" function="internal">
        <lane id=":market_10_0" index="0" speed="6.51" length="9.03" shape="552.80,155.20 555.25,154.85 557.00,153.80 558.05,152.05 558.40,149.60"/>
    </edge>
    <edge id=":market_11" function="internal">
        <lane id=":market_11_0" index="0" speed="13.89" length="14.40" shape="552.80,155.20 567.20,155.20"/>
        <lane id=":market_11_1" index="1" speed="13.89" length="14.40" shape="552.80,158.40 567.20,158.40"/>
    </edge>
    <edge id=":market_13" function="internal">
        <lane id=":market_13_0" index="0" speed="8.67" length="3.71" shape="552.80,158.40 556.44,159.11"/>
    </edge>
    <edge id=":market_17" function="internal">
        <lane id=":market_17_0" index="0" speed="8.67" length="13.14" shape="556.44,159.11 556.65,159.15 559.40,161.40 561.05,165.15 561.60,170.40"/>
    </edge>
    <edge id=":mill_0" function="internal">
        <lane id=":mill_0_0" index="0" speed="6.51" length="9.03" shape="298.40,170.40 298.05,167.95 297.00,166.20 295.25,165.15 292.80,164.80"/>
    </edge>
    <edge id=":mill_1" function="internal">
        <lane id=":mill_1_0" index="0" speed="11.11" length="20.80" shape="298.40,170.40 298.40,149.60"/>
    </edge>
    <edge id=":mill_2" function="internal">
        <lane id=":mill_2_0" index="0" speed="8.67" length="5.56" shape="298.40,170.40 298.95,165.15 299.06,164.89"/>
    </edge>
    <edge id=":mill_14" function="internal">
        <lane id=":mill_14_0" index="0" speed="8.67" length="11.29" shape="299.06,164.89 300.60,161.40 303.35,159.15 307.20,158.40"/>
    </edge>
    <edge id=":mill_3" function="internal">
        <lane id=":mill_3_0" index="0" speed="6.51" length="9.03" shape="307.20,164.80 304.75,165.15 303.00,166.20 301.95,167.95 301.60,170.40"/>
    </edge>
    <edge id=":mill_4" function="internal">
        <lane id=":mill_4_0" index="0" speed="13.89" length="14.40" shape="307.20,164.80 292.80,164.80"/>
        <lane id=":mill_4_1" index="1" speed="13.89" length="14.40" shape="307.20,161.60 292.80,161.60"/>
    </edge>
    <edge id=":mill_6" function="internal">
        <lane id=":mill_6_0" index="0" speed="8.67" length="3.71" shape="307.20,161.60 303.56,160.89"/>
    </edge>
    <edge id=":mill_15" function="internal">
        <lane id=":mill_15_0" index="0" speed="8.67" length="13.14" shape="303.56,160.89 303.35,160.85 300.60,158.60 298.95,154.85 298.40,149.60"/>
    </edge>
    <edge id=":mill_7" function="internal">
        <lane id=":mill_7_0" index="0" speed="6.51" length="9.03" shape="301.60,149.60 301.95,152.05 303.00,153.80 304.75,154.85 307.20,155.20"/>
    </edge>
    <edge id=":mill_8" function="internal">
        <lane id=":mill_8_0" index="0" speed="11.11" length="20.80" shape="301.60,149.60 301.60,170.40"/>
    </edge>
    <edge id=":mill_9" function="internal">
        <lane id=":mill_9_0" index="0" speed="8.67" length="5.56" shape="301.60,149.60 301.05,154.85 300.94,155.11"/>
    </edge>
    <edge id=":mill_16" function="internal">
        <lane id=":mill_16_0" index="0" speed="8.67" length="11.29" shape="300.94,155.11 299.40,158.60 296.65,160.85 292.80,161.60"/>
    </edge>
    <edge id=":mill_10" function="internal">
        <lane id=":mill_10_0" index="0" speed="6.51" length="9.03" shape="292.80,155.20 295.25,154.85 297.00,153.80 298.05,152.05 298.40,149.60"/>
    </edge>
    <edge id=":mill_11" function="internal">
        <lane id=":mill_11_0" index="0" speed="13.89" length="14.40" shape="292.80,155.20 307.20,155.20"/>
        <lane id=":mill_11_1" index="1" speed="13.89" length="14.40" shape="292.80,158.40 307.20,158.40"/>
    </edge>
    <edge id=":mill_13" function="internal">
        <lane id=":mill_13_0" index="0" speed="8.67" length="3.71" shape="292.80,158.40 296.44,159.11"/>
    </edge>
    <edge id=":mill_17" function="internal">
        <lane id=":mill_17_0" index="0" speed="8.67" length="13.14" shape="296.44,159.11 296.65,159.15 299.40,161.40 301.05,165.15 301.60,170.40"/>
    </edge>
    <edge id=":park_0" function="internal">
        <lane id=":park_0_0" index="0" speed="6.51" length="9.03" shape="1178.40,170.40 1178.05,167.95 1177.00,166.20 1175.25,165.15 1172.80,164.80"/>
    </edge>
    <edge id=":park_1" function="internal">
        <lane id=":park_1_0" index="0" speed="11.11" length="20.80" shape="1178.40,170.40 1178.40,149.60"/>
    </edge>
    <edge id=":park_2" function="internal">
        <lane id=":park_2_0" index="0" speed="8.67" length="5.56" shape="1178.40,170.40 1178.95,165.15 1179.06,164.89"/>
    </edge>
    <edge id=":park_14" function="internal">
        <lane id=":park_14_0" index="0" speed="8.67" length="11.29" shape="1179.06,164.89 1180.60,161.40 1183.35,159.15 1187.20,158.40"/>
    </edge>
    <edge id=":park_3" function="internal">
        <lane id=":park_3_0" index="0" speed="6.51" length="9.03" shape="1187.20,164.80 1184.75,165.15 1183.00,166.20 1181.95,167.95 1181.60,170.40"/>
    </edge>
    <edge id=":park_4" function="internal">
        <lane id=":park_4_0" index="0" speed="13.89" length="14.40" shape="1187.20,164.80 1172.80,164.80"/>
        <lane id=":park_4_1" index="1" speed="13.89" length="14.40" shape="1187.20,161.60 1172.80,161.60"/>
    </edge>
    <edge id=":park_6" function="internal">
        <lane id=":park_6_0" index="0" speed="8.67" length="3.71" shape="1187.20,161.60 1183.56,160.89"/>
    </edge>
    <edge id=":park_15" function="internal">
        <lane id=":park_15_0" index="0" speed="8.67" length="13.14" shape="1183.56,160.89 1183.35,160.85 1180.60,158.60 1178.95,154.85 1178.40,149.60"/>
    </edge>
    <edge id=":park_7" function="internal">
        <lane id=":park_7_0" index="0" speed="6.51" length="9.03" shape="1181.60,149.60 1181.95,152.05 1183.00,153.80 1184.75,154.85 1187.20,155.20"/>
    </edge>
    <edge id=":park_8" function="internal">
        <lane id=":park_8_0" index="0" speed="11.11" length="20.80" shape="1181.60,149.60 1181.60,170.40"/>
    </edge>
    <edge id=":park_9" function="internal">
        <lane id=":park_9_0" index="0" speed="8.67" length="5.56" shape="1181.60,149.60 1181.05,154.85 1180.94,155.11"/>
    </edge>
    <edge id=":park_16" function="internal">
        <lane id=":park_16_0" index="0" speed="8.67" length="11.29" shape="1180.94,155.11 1179.40,158.60 1176.65,160.85 1172.80,161.60"/>
    </edge>
    <edge id=":park_10" function="internal">
        <lane id=":park_10_0" index="0" speed="6.51" length="9.03" shape="1172.80,155.20 1175.25,154.85 1177.00,153.80 1178.05,152.05 1178.40,149.60"/>
    </edge>
    <edge id=":park_11" function="internal">
        <lane id=":park_11_0" index="0" speed="13.89" length="14.40" shape="1172.80,155.20 1187.20,155.20"/>
        <lane id=":park_11_1" index="1" speed="13.89" length="14.40" shape="1172.80,158.40 1187.20,158.40"/>
    </edge>
    <edge id=":park_13" function="internal">
        <lane id=":park_13_0" index="0" speed="8.67" length="3.71" shape="1172.80,158.40 1176.44,159.11"/>
    </edge>
    <edge id=":park_17" function="internal">
        <lane id=":park_17_0" index="0" speed="8.67" length="13.14" shape="1176.44,159.11 1176.65,159.15 1179.40,161.40 1181.05,165.15 1181.60,170.40"/>
    </edge>
    <edge id=":station_0" function="internal">
        <lane id=":station_0_0" index="0" speed="6.51" length="9.03" shape="898.40,170.40 898.05,167.95 897.00,166.20 895.25,165.15 892.80,164.80"/>
    </edge>
    <edge id=":station_1" function="internal">
        <lane id=":station_1_0" index="0" speed="11.11" length="20.80" shape="898.40,170.40 898.40,149.60"/>
    </edge>
    <edge id=":station_2" function="internal">
        <lane id=":station_2_0" index="0" speed="8.67" length="5.56" shape="898.40,170.40 898.95,165.15 899.06,164.89"/>
    </edge>
    <edge id=":station_14" function="internal">
        <lane id=":station_14_0" index="0" speed="8.67" length="11.29" shape="899.06,164.89 900.60,161.40 903.35,159.15 907.20,158.40"/>
    </edge>
    <edge id=":station_3" function="internal">
        <lane id=":station_3_0" index="0" speed="6.51" length="9.03" shape="907.20,164.80 904.75,165.15 903.00,166.20 901.95,167.95 901.60,170.40"/>
    </edge>
    <edge id=":station_4" function="internal">
        <lane id=":station_4_0" index="0" speed="13.89" length="14.40" shape="907.20,164.80 892.80,164.80"/>
        <lane id=":station_4_1" index="1" speed="13.89" length="14.40" shape="907.20,161.60 892.80,161.60"/>
    </edge>
    <edge id=":station_6" function="internal">
        <lane id=":station_6_0" index="0" speed="8.67" length="3.71" shape="907.20,161.60 903.56,160.89"/>
    </edge>
    <edge id=":station_15" function="internal">
        <lane id=":station_15_0" index="0" speed="8.67" length="13.14" shape="903.56,160.89 903.35,160.85 900.60,158.60 898.95,154.85 898.40,149.60"/>
    </edge>
    <edge id=":station_7" function="internal">
        <lane id=":station_7_0" index="0" speed="6.51" length="9.03" shape="901.60,149.60 901.95,152.05 903.00,153.80 904.75,154.85 907.20,155.20"/>
    </edge>
    <edge id=":station_8" function="internal">
        <lane id=":station_8_0" index="0" speed="11.11" length="20.80" shape="901.60,149.60 901.60,170.40"/>
    </edge>
    <edge id=":station_9" function="internal">
        <lane id=":station_9_0" index="0" speed="8.67" length="5.56" shape="901.60,149.60 901.05,154.85 900.94,155.11"/>
    </edge>
    <edge id=":station_16" function="internal">
        <lane id=":station_16_0" index="0" speed="8.67" length="11.29" shape="900.94,155.11 899.40,158.60 896.65,160.85 892.80,161.60"/>
    </edge>
    <edge id=":station_10" function="internal">
        <lane id=":station_10_0" index="0" speed="6.51" length="9.03" shape="892.80,155.20 895.25,154.85 897.00,153.80 898.05,152.05 898.40,149.60"/>
    </edge>
    <edge id=":station_11" function="internal">
        <lane id=":station_11_0" index="0" speed="13.89" length="14.40" shape="892.80,155.20 907.20,155.20"/>
        <lane id=":station_11_1" index="1" speed="13.89" length="14.40" shape="892.80,158.40 907.20,158.40"/>
    </edge>
    <edge id=":station_13" function="internal">
        <lane id=":station_13_0" index="0" speed="8.67" length="3.71" shape="892.80,158.40 896.44,159.11"/>
    </edge>
    <edge id=":station_17" function="internal">
        <lane id=":station_17_0" index="0" speed="8.67" length="13.14" shape="896.44,159.11 896.65,159.15 899.40,161.40 901.05,165.15 901.60,170.40"/>
    </edge>

    <edge id="east-park" from="east" to="park" priority="2">
        <lane id="east-park_0" index="0" speed="13.89" length="292.80" shape="1480.00,164.80 1187.20,164.80"/>
        <lane id="east-park_1" index="1" speed="13.89" length="292.80" shape="1480.00,161.60 1187.20,161.60"/>
    </edge>
    <edge id="market-marketN" from="market" to="marketN" priority="1">
        <lane id="market-marketN_0" index="0" speed="11.11" length="149.60" shape="561.60,170.40 561.60,320.00"/>
    </edge>
    <edge id="market-marketS" from="market" to="marketS" priority="1">
        <lane id="market-marketS_0" index="0" speed="11.11" length="149.60" shape="558.40,149.60 558.40,-0.00"/>
    </edge>
    <edge id="market-mill" from="market" to="mill" priority="2">
        <lane id="market-mill_0" index="0" speed="13.89" length="245.60" shape="552.80,164.80 307.20,164.80"/>
        <lane id="market-mill_1" index="1" speed="13.89" length="245.60" shape="552.80,161.60 307.20,161.60"/>
    </edge>
    <edge id="market-station" from="market" to="station" priority="2">
        <lane id="market-station_0" index="0" speed="13.89" length="325.60" shape="567.20,155.20 892.80,155.20"/>
        <lane id="market-station_1" index="1" speed="13.89" length="325.60" shape="567.20,158.40 892.80,158.40"/>
    </edge>
    <edge id="marketN-market" from="marketN" to="market" priority="1">
        <lane id="marketN-market_0" index="0" speed="11.11" length="149.60" shape="558.40,320.00 558.40,170.40"/>
    </edge>
    <edge id="marketS-market" from="marketS" to="market" priority="1">
        <lane id="marketS-market_0" index="0" speed="11.11" length="149.60" shape="561.60,-0.00 561.60,149.60"/>
    </edge>
    <edge id="mill-market" from="mill" to="market" priority="2">
        <lane id="mill-market_0" index="0" speed="13.89" length="245.60" shape="307.20,155.20 552.80,155.20"/>
        <lane id="mill-market_1" index="1" speed="13.89" length="245.60" shape="307.20,158.40 552.80,158.40"/>
    </edge>
    <edge id="mill-millN" from="mill" to="millN" priority="1">
        <lane id="mill-millN_0" index="0" speed="11.11" length="149.60" shape="301.60,170.40 301.60,320.00"/>
    </edge>
    <edge id="mill-millS" from="mill" to="millS" priority="1">
        <lane id="mill-millS_0" index="0" speed="11.11" length="149.60" shape="298.40,149.60 298.40,-0.00"/>
    </edge>
    <edge id="mill-west" from="mill" to="west" priority="2">
        <lane id="mill-west_0" index="0" speed="13.89" length="292.80" shape="292.80,164.80 0.00,164.80"/>
        <lane id="mill-west_1" index="1" speed="13.89" length="292.80" shape="292.80,161.60 0.00,161.60"/>
    </edge>
    <edge id="millN-mill" from="millN" to="mill" priority="1">
        <lane id="millN-mill_0" index="0" speed="11.11" length="149.60" shape="298.40,320.00 298.40,170.40"/>
    </edge>
    <edge id="millS-mill" from="millS" to="mill" priority="1">
        <lane id="millS-mill_0" index="0" speed="11.11" length="149.60" shape="301.60,-0.00 301.60,149.60"/>
    </edge>
    <edge id="park-east" from="park" to="east" priority="2">
        <lane id="park-east_0" index="0" speed="13.89" length="292.80" shape="1187.20,155.20 1480.00,155.20"/>
        <lane id="park-east_1" index="1" speed="13.89" length="292.80" shape="1187.20,158.40 1480.00,158.40"/>
    </edge>
    <edge id="park-parkN" from="park" to="parkN" priority="1">
        <lane id="park-parkN_0" index="0" speed="11.11" length="149.60" shape="1181.60,170.40 1181.60,320.00"/>
    </edge>
    <edge id="park-parkS" from="park" to="parkS" priority="1">
        <lane id="park-parkS_0" index="0" speed="11.11" length="149.60" shape="1178.40,149.60 1178.40,-0.00"/>
    </edge>
    <edge id="park-station" from="park" to="station" priority="2">
        <lane id="park-station_0" index="0" speed="13.89" length="265.60" shape="1172.80,164.80 907.20,164.80"/>
        <lane id="park-station_1" index="1" speed="13.89" length="265.60" shape="1172.80,161.60 907.20,161.60"/>
    </edge>
    <edge id="parkN-park" from="parkN" to="park" priority="1">
        <lane id="parkN-park_0" index="0" speed="11.11" length="149.60" shape="1178.40,320.00 1178.40,170.40"/>
    </edge>
    <edge id="parkS-park" from="parkS" to="park" priority="1">
        <lane id="parkS-park_0" index="0" speed="11.11" length="149.60" shape="1181.60,-0.00 1181.60,149.60"/>
    </edge>
    <edge id="station-market" from="station" to="market" priority="2">
        <lane id="station-market_0" index="0" speed="13.89" length="325.60" shape="892.80,164.80 567.20,164.80"/>
        <lane id="station-market_1" index="1" speed="13.89" length="325.60" shape="892.80,161.60 567.20,161.60"/>
    </edge>
    <edge id="station-park" from="station" to="park" priority="2">
        <lane id="station-park_0" index="0" speed="13.89" length="265.60" shape="907.20,155.20 1172.80,155.20"/>
        <lane id="station-park_1" index="1" speed="13.89" length="265.60" shape="907.20,158.40 1172.80,158.40"/>
    </edge>
    <edge id="station-stationN" from="station" to="stationN" priority="1">
        <lane id="station-stationN_0" index="0" speed="11.11" length="149.60" shape="901.60,170.40 901.60,320.00"/>
    </edge>
    <edge id="station-stationS" from="station" to="stationS" priority="1">
        <lane id="station-stationS_0" index="0" speed="11.11" length="149.60" shape="898.40,149.60 898.40,-0.00"/>
    </edge>
    <edge id="stationN-station" from="stationN" to="station" priority="1">
        <lane id="stationN-station_0" index="0" speed="11.11" length="149.60" shape="898.40,320.00 898.40,170.40"/>
    </edge>
    <edge id="stationS-station" from="stationS" to="station" priority="1">
        <lane id="stationS-station_0" index="0" speed="11.11" length="149.60" shape="901.60,-0.00 901.60,149.60"/>
    </edge>
    <edge id="west-mill" from="west" to="mill" priority="2">
        <lane id="west-mill_0" index="0" speed="13.89" length="292.80" shape="0.00,155.20 292.80,155.20"/>
        <lane id="west-mill_1" index="1" speed="13.89" length="292.80" shape="0.00,158.40 292.80,158.40"/>
    </edge>

    <tlLogic id="market" type="static" programID="0" offset="0">
        <phase duration="42" state="rrrGGGgrrrGGGg"/>
        <phase duration="3"  state="rrryyyyrrryyyy"/>
        <phase duration="42" state="GGgrrrrGGgrrrr"/>
        <phase duration="3"  state="yyyrrrryyyrrrr"/>
    </tlLogic>
    <tlLogic id="mill" type="static" programID="0" offset="0">
        <phase duration="42" state="rrrGGGgrrrGGGg"/>
        <phase duration="3"  state="rrryyyyrrryyyy"/>
        <phase duration="42" state="GGgrrrrGGgrrrr"/>
        <phase duration="3"  state="yyyrrrryyyrrrr"/>
    </tlLogic>
    <tlLogic id="park" type="static" programID="0" offset="0">
        <phase duration="42" state="rrrGGGgrrrGGGg"/>
        <phase duration="3"  state="rrryyyyrrryyyy"/>
        <phase duration="42" state="GGgrrrrGGgrrrr"/>
        <phase duration="3"  state="yyyrrrryyyrrrr"/>
    </tlLogic>
    <tlLogic id="station" type="static" programID="0" offset="0">
        <phase duration="42" state="rrrGGGgrrrGGGg"/>
        <phase duration="3"  state="rrryyyyrrryyyy"/>
        <phase duration="42" state="GGgrrrrGGgrrrr"/>
        <phase duration="3"  state="yyyrrrryyyrrrr"/>
    </tlLogic>

    <junction id="east" type="dead_end" x="1480.00" y="160.00" incLanes="park-east_0 park-east_1" intLanes="" shape="1480.00,160.00 1480.00,153.60 1480.00,160.00"/>
    <junction id="market" type="traffic_light" x="560.00" y="160.00" incLanes="marketN-market_0 station-market_0 station-market_1 marketS-market_0 mill-market_0 mill-market_1" intLanes=":market_0_0 :market_1_0 :market_14_0 :market_3_0 :market_4_0 :market_4_1 :market_15_0 :market_7_0 :market_8_0 :market_16_0 :market_10_0 :market_11_0 :market_11_1 :market_17_0" shape="556.80,170.40 563.20,170.40 563.64,168.18 564.20,167.40 564.98,166.84 565.98,166.51 567.20,166.40 567.20,153.60 564.98,153.16 564.20,152.60 563.64,151.82 563.31,150.82 563.20,149.60 556.80,149.60 556.36,151.82 555.80,152.60 555.02,153.16 554.02,153.49 552.80,153.60 552.80,166.40 555.02,166.84 555.80,167.40 556.36,168.18 556.69,169.18">
        <request index="0"  response="00000000110000" foes="00000000110000" cont="0"/>
        <request index="1"  response="11110001110000" foes="11111001110000" cont="0"/>
        <request index="2"  response="11100101110000" foes="11100101110000" cont="1"/>
        <request index="3"  response="00000000000000" foes="10000100000000" cont="0"/>
        <request index="4"  response="00000000000100" foes="10001100000111" cont="0"/>
        <request index="5"  response="00001000000100" foes="10001100000111" cont="0"/>
        <request index="6"  response="01111000000100" foes="01111100000110" cont="1"/>
        <request index="7"  response="01100000000000" foes="01100000000000" cont="0"/>
        <request index="8"  response="11100001111000" foes="11100001111100" cont="0"/>
        <request index="9"  response="11100001110010" foes="11100001110010" cont="1"/>
        <request index="10" response="00000000000000" foes="00000001000010" cont="0"/>
        <request index="11" response="00001000000000" foes="00001111000110" cont="0"/>
        <request index="12" response="00001000000100" foes="00001111000110" cont="0"/>
        <request index="13" response="00001000111100" foes="00001100111110" cont="1"/>
    </junction>
    <junction id="marketN" type="dead_end" x="560.00" y="320.00" incLanes="market-marketN_0" intLanes="" shape="560.00,320.00 563.20,320.00 560.00,320.00"/>
    <junction id="marketS" type="dead_end" x="560.00" y="0.00" incLanes="market-marketS_0" intLanes="" shape="560.00,-0.00 556.80,-0.00 560.00,-0.00"/>
    <junction id="mill" type="traffic_light" x="300.00" y="160.00" incLanes="millN-mill_0 market-mill_0 market-mill_1 millS-mill_0 west-mill_0 west-mill_1" intLanes=":mill_0_0 :mill_1_0 :mill_14_0 :mill_3_0 :mill_4_0 :mill_4_1 :mill_15_0 :mill_7_0 :mill_8_0 :mill_16_0 :mill_10_0 :mill_11_0 :mill_11_1 :mill_17_0" shape="296.80,170.40 303.20,170.40 303.64,168.18 304.20,167.40 304.98,166.84 305.98,166.51 307.20,166.40 307.20,153.60 304.98,153.16 304.20,152.60 303.64,151.82 303.31,150.82 303.20,149.60 296.80,149.60 296.36,151.82 295.80,152.60 295.02,153.16 294.02,153.49 292.80,153.60 292.80,166.40 295.02,166.84 295.80,167.40 296.36,168.18 296.69,169.18">
        <request index="0"  response="00000000110000" foes="00000000110000" cont="0"/>
        <request index="1"  response="11110001110000" foes="11111001110000" cont="0"/>
        <request index="2"  response="11100101110000" foes="11100101110000" cont="1"/>
        <request index="3"  response="00000000000000" foes="10000100000000" cont="0"/>
        <request index="4"  response="00000000000100" foes="10001100000111" cont="0"/>
        <request index="5"  response="00001000000100" foes="10001100000111" cont="0"/>
        <request index="6"  response="01111000000100" foes="01111100000110" cont="1"/>
        <request index="7"  response="01100000000000" foes="01100000000000" cont="0"/>
        <request index="8"  response="11100001111000" foes="11100001111100" cont="0"/>
        <request index="9"  response="11100001110010" foes="11100001110010" cont="1"/>
        <request index="10" response="00000000000000" foes="00000001000010" cont="0"/>
        <request index="11" response="00001000000000" foes="00001111000110" cont="0"/>
        <request index="12" response="00001000000100" foes="00001111000110" cont="0"/>
        <request index="13" response="00001000111100" foes="00001100111110" cont="1"/>
    </junction>
    <junction id="millN" type="dead_end" x="300.00" y="320.00" incLanes="mill-millN_0" intLanes="" shape="300.00,320.00 303.20,320.00 300.00,320.00"/>
    <junction id="millS" type="dead_end" x="300.00" y="0.00" incLanes="mill-millS_0" intLanes="" shape="300.00,-0.00 296.80,-0.00 300.00,-0.00"/>
    <junction id="park" type="traffic_light" x="1180.00" y="160.00" incLanes="parkN-park_0 east-park_0 east-park_1 parkS-park_0 station-park_0 station-park_1" intLanes=":park_0_0 :park_1_0 :park_14_0 :park_3_0 :park_4_0 :park_4_1 :park_15_0 :park_7_0 :park_8_0 :park_16_0 :park_10_0 :park_11_0 :park_11_1 :park_17_0" shape="1176.80,170.40 1183.20,170.40 1183.64,168.18 1184.20,167.40 1184.98,166.84 1185.98,166.51 1187.20,166.40 1187.20,153.60 1184.98,153.16 1184.20,152.60 1183.64,151.82 1183.31,150.82 1183.20,149.60 1176.80,149.60 1176.36,151.82 1175.80,152.60 1175.02,153.16 1174.02,153.49 1172.80,153.60 1172.80,166.40 1175.02,166.84 1175.80,167.40 1176.36,168.18 1176.69,169.18">
        <request index="0"  response="00000000110000" foes="00000000110000" cont="0"/>
        <request index="1"  response="11110001110000" foes="11111001110000" cont="0"/>
        <request index="2"  response="11100101110000" foes="11100101110000" cont="1"/>
        <request index="3"  response="00000000000000" foes="10000100000000" cont="0"/>
        <request index="4"  response="00000000000100" foes="10001100000111" cont="0"/>
        <request index="5"  response="00001000000100" foes="10001100000111" cont="0"/>
        <request index="6"  response="01111000000100" foes="01111100000110" cont="1"/>
        <request index="7"  response="01100000000000" foes="01100000000000" cont="0"/>
        <request index="8"  response="11100001111000" foes="11100001111100" cont="0"/>
        <request index="9"  response="11100001110010" foes="11100001110010" cont="1"/>
        <request index="10" response="00000000000000" foes="00000001000010" cont="0"/>
        <request index="11" response="00001000000000" foes="00001111000110" cont="0"/>
        <request index="12" response="00001000000100" foes="00001111000110" cont="0"/>
        <request index="13" response="00001000111100" foes="00001100111110" cont="1"/>
    </junction>
    <junction id="parkN" type="dead_end" x="1180.00" y="320.00" incLanes="park-parkN_0" intLanes="" shape="1180.00,320.00 1183.20,320.00 1180.00,320.00"/>
    <junction id="parkS" type="dead_end" x="1180.00" y="0.00" incLanes="park-parkS_0" intLanes="" shape="1180.00,-0.00 1176.80,-0.00 1180.00,-0.00"/>
    <junction id="station" type="traffic_light" x="900.00" y="160.00" incLanes="stationN-station_0 park-station_0 park-station_1 stationS-station_0 market-station_0 market-station_1" intLanes=":station_0_0 :station_1_0 :station_14_0 :station_3_0 :station_4_0 :station_4_1 :station_15_0 :station_7_0 :station_8_0 :station_16_0 :station_10_0 :station_11_0 :station_11_1 :station_17_0" shape="896.80,170.40 903.20,170.40 903.64,168.18 904.20,167.40 904.98,166.84 905.98,166.51 907.20,166.40 907.20,153.60 904.98,153.16 904.20,152.60 903.64,151.82 903.31,150.82 903.20,149.60 896.80,149.60 896.36,151.82 895.80,152.60 895.02,153.16 894.02,153.49 892.80,153.60 892.80,166.40 895.02,166.84 895.80,167.40 896.36,168.18 896.69,169.18">
        <request index="0"  response="00000000110000" foes="00000000110000" cont="0"/>
        <request index="1"  response="11110001110000" foes="11111001110000" cont="0"/>
        <request index="2"  response="11100101110000" foes="11100101110000" cont="1"/>
        <request index="3"  response="00000000000000" foes="10000100000000" cont="0"/>
        <request index="4"  response="00000000000100" foes="10001100000111" cont="0"/>
        <request index="5"  response="00001000000100" foes="10001100000111" cont="0"/>
        <request index="6"  response="01111000000100" foes="01111100000110" cont="1"/>
        <request index="7"  response="01100000000000" foes="01100000000000" cont="0"/>
        <request index="8"  response="11100001111000" foes="11100001111100" cont="0"/>
        <request index="9"  response="11100001110010" foes="11100001110010" cont="1"/>
        <request index="10" response="00000000000000" foes="00000001000010" cont="0"/>
        <request index="11" response="00001000000000" foes="00001111000110" cont="0"/>
        <request index="12" response="00001000000100" foes="00001111000110" cont="0"/>
        <request index="13" response="00001000111100" foes="00001100111110" cont="1"/>
    </junction>
    <junction id="stationN" type="dead_end" x="900.00" y="320.00" incLanes="station-stationN_0" intLanes="" shape="900.00,320.00 903.20,320.00 900.00,320.00"/>
    <junction id="stationS" type="dead_end" x="900.00" y="0.00" incLanes="station-stationS_0" intLanes="" shape="900.00,-0.00 896.80,-0.00 900.00,-0.00"/>
    <junction id="west" type="dead_end" x="0.00" y="160.00" incLanes="mill-west_0 mill-west_1" intLanes="" shape="0.00,160.00 0.00,166.40 0.00,160.00"/>

    <junction id=":market_14_0" type="internal" x="559.06" y="164.89" incLanes=":market_2_0 marketS-market_0" intLanes=":market_4_0 :market_4_1 :market_6_0 :market_7_0 :market_8_0 :market_11_0 :market_11_1 :market_13_0"/>
    <junction id=":market_15_0" type="internal" x="563.56" y="160.89" incLanes=":market_6_0 mill-market_0 mill-market_1" intLanes=":market_1_0 :market_2_0 :market_8_0 :market_9_0 :market_10_0 :market_11_0 :market_11_1"/>
    <junction id=":market_16_0" type="internal" x="560.94" y="155.11" incLanes=":market_9_0 marketN-market_0" intLanes=":market_0_0 :market_1_0 :market_4_0 :market_4_1 :market_6_0 :market_11_0 :market_11_1 :market_13_0"/>
    <junction id=":market_17_0" type="internal" x="556.44" y="159.11" incLanes=":market_13_0 station-market_0 station-market_1" intLanes=":market_1_0 :market_2_0 :market_3_0 :market_4_0 :market_4_1 :market_8_0 :market_9_0"/>
    <junction id=":mill_14_0" type="internal" x="299.06" y="164.89" incLanes=":mill_2_0 millS-mill_0" intLanes=":mill_4_0 :mill_4_1 :mill_6_0 :mill_7_0 :mill_8_0 :mill_11_0 :mill_11_1 :mill_13_0"/>
    <junction id=":mill_15_0" type="internal" x="303.56" y="160.89" incLanes=":mill_6_0 west-mill_0 west-mill_1" intLanes=":mill_1_0 :mill_2_0 :mill_8_0 :mill_9_0 :mill_10_0 :mill_11_0 :mill_11_1"/>
    <junction id=":mill_16_0" type="internal" x="300.94" y="155.11" incLanes=":mill_9_0 millN-mill_0" intLanes=":mill_0_0 :mill_1_0 :mill_4_0 :mill_4_1 :mill_6_0 :mill_11_0 :mill_11_1 :mill_13_0"/>
    <junction id=":mill_17_0" type="internal" x="296.44" y="159.11" incLanes=":mill_13_0 market-mill_0 market-mill_1" intLanes=":mill_1_0 :mill_2_0 :mill_3_0 :mill_4_0 :mill_4_1 :mill_8_0 :mill_9_0"/>
    <junction id=":park_14_0" type="internal" x="1179.06" y="164.89" incLanes=":park_2_0 parkS-park_0" intLanes=":park_4_0 :park_4_1 :park_6_0 :park_7_0 :park_8_0 :park_11_0 :park_11_1 :park_13_0"/>
    <junction id=":park_15_0" type="internal" x="1183.56" y="160.89" incLanes=":park_6_0 station-park_0 station-park_1" intLanes=":park_1_0 :park_2_0 :park_8_0 :park_9_0 :park_10_0 :park_11_0 :park_11_1"/>
    <junction id=":park_16_0" type="internal" x="1180.94" y="155.11" incLanes=":park_9_0 parkN-park_0" intLanes=":park_0_0 :park_1_0 :park_4_0 :park_4_1 :park_6_0 :park_11_0 :park_11_1 :park_13_0"/>
    <junction id=":park_17_0" type="internal" x="1176.44" y="159.11" incLanes=":park_13_0 east-park_0 east-park_1" intLanes=":park_1_0 :park_2_0 :park_3_0 :park_4_0 :park_4_1 :park_8_0 :park_9_0"/>
    <junction id=":station_14_0" type="internal" x="899.06" y="164.89" incLanes=":station_2_0 stationS-station_0" intLanes=":station_4_0 :station_4_1 :station_6_0 :station_7_0 :station_8_0 :station_11_0 :station_11_1 :station_13_0"/>
    <junction id=":station_15_0" type="internal" x="903.56" y="160.89" incLanes=":station_6_0 market-station_0 market-station_1" intLanes=":station_1_0 :station_2_0 :station_8_0 :station_9_0 :station_10_0 :station_11_0 :station_11_1"/>
    <junction id=":station_16_0" type="internal" x="900.94" y="155.11" incLanes=":station_9_0 stationN-station_0" intLanes=":station_0_0 :station_1_0 :station_4_0 :station_4_1 :station_6_0 :station_11_0 :station_11_1 :station_13_0"/>
    <junction id=":station_17_0" type="internal" x="896.44" y="159.11" incLanes=":station_13_0 park-station_0 park-station_1" intLanes=":station_1_0 :station_2_0 :station_3_0 :station_4_0 :station_4_1 :station_8_0 :station_9_0"/>

    <connection from="east-park" to="park-parkN" fromLane="0" toLane="0" via=":park_3_0" tl="park" linkIndex="3" dir="r" state="O"/>
    <connection from="east-park" to="park-station" fromLane="0" toLane="0" via=":park_4_0" tl="park" linkIndex="4" dir="s" state="O"/>
    <connection from="east-park" to="park-station" fromLane="1" toLane="1" via=":park_4_1" tl="park" linkIndex="5" dir="s" state="O"/>
    <connection from="east-park" to="park-parkS" fromLane="1" toLane="0" via=":park_6_0" tl="park" linkIndex="6" dir="l" state="o"/>
    <connection from="market-mill" to="mill-millN" fromLane="0" toLane="0" via=":mill_3_0" tl="mill" linkIndex="3" dir="r" state="O"/>
    <connection from="market-mill" to="mill-west" fromLane="0" toLane="0" via=":mill_4_0" tl="mill" linkIndex="4" dir="s" state="O"/>
    <connection from="market-mill" to="mill-west" fromLane="1" toLane="1" via=":mill_4_1" tl="mill" linkIndex="5" dir="s" state="O"/>
    <connection from="market-mill" to="mill-millS" fromLane="1" toLane="0" via=":mill_6_0" tl="mill" linkIndex="6" dir="l" state="o"/>
    <connection from="market-station" to="station-stationS" fromLane="0" toLane="0" via=":station_10_0" tl="station" linkIndex="10" dir="r" state="O"/>
    <connection from="market-station" to="station-park" fromLane="0" toLane="0" via=":station_11_0" tl="station" linkIndex="11" dir="s" state="O"/>
    <connection from="market-station" to="station-park" fromLane="1" toLane="1" via=":station_11_1" tl="station" linkIndex="12" dir="s" state="O"/>
    <connection from="market-station" to="station-stationN" fromLane="1" toLane="0" via=":station_13_0" tl="station" linkIndex="13" dir="l" state="o"/>
    <connection from="marketN-market" to="market-mill" fromLane="0" toLane="0" via=":market_0_0" tl="market" linkIndex="0" dir="r" state="o"/>
    <connection from="marketN-market" to="market-marketS" fromLane="0" toLane="0" via=":market_1_0" tl="market" linkIndex="1" dir="s" state="o"/>
    <connection from="marketN-market" to="market-station" fromLane="0" toLane="1" via=":market_2_0" tl="market" linkIndex="2" dir="l" state="o"/>
    <connection from="marketS-market" to="market-station" fromLane="0" toLane="0" via=":market_7_0" tl="market" linkIndex="7" dir="r" state="o"/>
    <connection from="marketS-market" to="market-marketN" fromLane="0" toLane="0" via=":market_8_0" tl="market" linkIndex="8" dir="s" state="o"/>
    <connection from="marketS-market" to="market-mill" fromLane="0" toLane="1" via=":market_9_0" tl="market" linkIndex="9" dir="l" state="o"/>
    <connection from="mill-market" to="market-marketS" fromLane="0" toLane="0" via=":market_10_0" tl="market" linkIndex="10" dir="r" state="O"/>
    <connection from="mill-market" to="market-station" fromLane="0" toLane="0" via=":market_11_0" tl="market" linkIndex="11" dir="s" state="O"/>
    <connection from="mill-market" to="market-station" fromLane="1" toLane="1" via=":market_11_1" tl="market" linkIndex="12" dir="s" state="O"/>
    <connection from="mill-market" to="market-marketN" fromLane="1" toLane="0" via=":market_13_0" tl="market" linkIndex="13" dir="l" state="o"/>
    <connection from="millN-mill" to="mill-west" fromLane="0" toLane="0" via=":mill_0_0" tl="mill" linkIndex="0" dir="r" state="o"/>
    <connection from="millN-mill" to="mill-millS" fromLane="0" toLane="0" via=":mill_1_0" tl="mill" linkIndex="1" dir="s" state="o"/>
    <connection from="millN-mill" to="mill-market" fromLane="0" toLane="1" via=":mill_2_0" tl="mill" linkIndex="2" dir="l" state="o"/>
    <connection from="millS-mill" to="mill-market" fromLane="0" toLane="0" via=":mill_7_0" tl="mill" linkIndex="7" dir="r" state="o"/>
    <connection from="millS-mill" to="mill-millN" fromLane="0" toLane="0" via=":mill_8_0" tl="mill" linkIndex="8" dir="s" state="o"/>
    <connection from="millS-mill" to="mill-west" fromLane="0" toLane="1" via=":mill_9_0" tl="mill" linkIndex="9" dir="l" state="o"/>
    <connection from="park-station" to="station-stationN" fromLane="0" toLane="0" via=":station_3_0" tl="station" linkIndex="3" dir="r" state="O"/>
    <connection from="park-station" to="station-market" fromLane="0" toLane="0" via=":station_4_0" tl="station" linkIndex="4" dir="s" state="O"/>
    <connection from="park-station" to="station-market" fromLane="1" toLane="1" via=":station_4_1" tl="station" linkIndex="5" dir="s" state="O"/>
    <connection from="park-station" to="station-stationS" fromLane="1" toLane="0" via=":station_6_0" tl="station" linkIndex="6" dir="l" state="o"/>
    <connection from="parkN-park" to="park-station" fromLane="0" toLane="0" via=":park_0_0" tl="park" linkIndex="0" dir="r" state="o"/>
    <connection from="parkN-park" to="park-parkS" fromLane="0" toLane="0" via=":park_1_0" tl="park" linkIndex="1" dir="s" state="o"/>
    <connection from="parkN-park" to="park-east" fromLane="0" toLane="1" via=":park_2_0" tl="park" linkIndex="2" dir="l" state="o"/>
    <connection from="parkS-park" to="park-east" fromLane="0" toLane="0" via=":park_7_0" tl="park" linkIndex="7" dir="r" state="o"/>
    <connection from="parkS-park" to="park-parkN" fromLane="0" toLane="0" via=":park_8_0" tl="park" linkIndex="8" dir="s" state="o"/>
    <connection from="parkS-park" to="park-station" fromLane="0" toLane="1" via=":park_9_0" tl="park" linkIndex="9" dir="l" state="o"/>
    <connection from="station-market" to="market-marketN" fromLane="0" toLane="0" via=":market_3_0" tl="market" linkIndex="3" dir="r" state="O"/>
    <connection from="station-market" to="market-mill" fromLane="0" toLane="0" via=":market_4_0" tl="market" linkIndex="4" dir="s" state="O"/>
    <connection from="station-market" to="market-mill" fromLane="1" toLane="1" via=":market_4_1" tl="market" linkIndex="5" dir="s" state="O"/>
    <connection from="station-market" to="market-marketS" fromLane="1" toLane="0" via=":market_6_0" tl="market" linkIndex="6" dir="l" state="o"/>
    <connection from="station-park" to="park-parkS" fromLane="0" toLane="0" via=":park_10_0" tl="park" linkIndex="10" dir="r" state="O"/>
    <connection from="station-park" to="park-east" fromLane="0" toLane="0" via=":park_11_0" tl="park" linkIndex="11" dir="s" state="O"/>
    <connection from="station-park" to="park-east" fromLane="1" toLane="1" via=":park_11_1" tl="park" linkIndex="12" dir="s" state="O"/>
    <connection from="station-park" to="park-parkN" fromLane="1" toLane="0" via=":park_13_0" tl="park" linkIndex="13" dir="l" state="o"/>
    <connection from="stationN-station" to="station-market" fromLane="0" toLane="0" via=":station_0_0" tl="station" linkIndex="0" dir="r" state="o"/>
    <connection from="stationN-station" to="station-stationS" fromLane="0" toLane="0" via=":station_1_0" tl="station" linkIndex="1" dir="s" state="o"/>
    <connection from="stationN-station" to="station-park" fromLane="0" toLane="1" via=":station_2_0" tl="station" linkIndex="2" dir="l" state="o"/>
    <connection from="stationS-station" to="station-park" fromLane="0" toLane="0" via=":station_7_0" tl="station" linkIndex="7" dir="r" state="o"/>
    <connection from="stationS-station" to="station-stationN" fromLane="0" toLane="0" via=":station_8_0" tl="station" linkIndex="8" dir="s" state="o"/>
    <connection from="stationS-station" to="station-market" fromLane="0" toLane="1" via=":station_9_0" tl="station" linkIndex="9" dir="l" state="o"/>
    <connection from="west-mill" to="mill-millS" fromLane="0" toLane="0" via=":mill_10_0" tl="mill" linkIndex="10" dir="r" state="O"/>
    <connection from="west-mill" to="mill-market" fromLane="0" toLane="0" via=":mill_11_0" tl="mill" linkIndex="11" dir="s" state="O"/>
    <connection from="west-mill" to="mill-market" fromLane="1" toLane="1" via=":mill_11_1" tl="mill" linkIndex="12" dir="s" state="O"/>
    <connection from="west-mill" to="mill-millN" fromLane="1" toLane="0" via=":mill_13_0" tl="mill" linkIndex="13" dir="l" state="o"/>

    <connection from=":market_0" to="market-mill" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":market_1" to="market-marketS" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":market_2" to="market-station" fromLane="0" toLane="1" via=":market_14_0" dir="l" state="m"/>
    <connection from=":market_14" to="market-station" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":market_3" to="market-marketN" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":market_4" to="market-mill" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":market_4" to="market-mill" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":market_6" to="market-marketS" fromLane="0" toLane="0" via=":market_15_0" dir="l" state="m"/>
    <connection from=":market_15" to="market-marketS" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":market_7" to="market-station" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":market_8" to="market-marketN" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":market_9" to="market-mill" fromLane="0" toLane="1" via=":market_16_0" dir="l" state="m"/>
    <connection from=":market_16" to="market-mill" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":market_10" to="market-marketS" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":market_11" to="market-station" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":market_11" to="market-station" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":market_13" to="market-marketN" fromLane="0" toLane="0" via=":market_17_0" dir="l" state="m"/>
    <connection from=":market_17" to="market-marketN" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":mill_0" to="mill-west" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":mill_1" to="mill-millS" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":mill_2" to="mill-market" fromLane="0" toLane="1" via=":mill_14_0" dir="l" state="m"/>
    <connection from=":mill_14" to="mill-market" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":mill_3" to="mill-millN" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":mill_4" to="mill-west" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":mill_4" to="mill-west" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":mill_6" to="mill-millS" fromLane="0" toLane="0" via=":mill_15_0" dir="l" state="m"/>
    <connection from=":mill_15" to="mill-millS" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":mill_7" to="mill-market" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":mill_8" to="mill-millN" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":mill_9" to="mill-west" fromLane="0" toLane="1" via=":mill_16_0" dir="l" state="m"/>
    <connection from=":mill_16" to="mill-west" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":mill_10" to="mill-millS" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":mill_11" to="mill-market" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":mill_11" to="mill-market" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":mill_13" to="mill-millN" fromLane="0" toLane="0" via=":mill_17_0" dir="l" state="m"/>
    <connection from=":mill_17" to="mill-millN" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":park_0" to="park-station" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":park_1" to="park-parkS" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":park_2" to="park-east" fromLane="0" toLane="1" via=":park_14_0" dir="l" state="m"/>
    <connection from=":park_14" to="park-east" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":park_3" to="park-parkN" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":park_4" to="park-station" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":park_4" to="park-station" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":park_6" to="park-parkS" fromLane="0" toLane="0" via=":park_15_0" dir="l" state="m"/>
    <connection from=":park_15" to="park-parkS" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":park_7" to="park-east" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":park_8" to="park-parkN" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":park_9" to="park-station" fromLane="0" toLane="1" via=":park_16_0" dir="l" state="m"/>
    <connection from=":park_16" to="park-station" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":park_10" to="park-parkS" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":park_11" to="park-east" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":park_11" to="park-east" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":park_13" to="park-parkN" fromLane="0" toLane="0" via=":park_17_0" dir="l" state="m"/>
    <connection from=":park_17" to="park-parkN" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":station_0" to="station-market" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":station_1" to="station-stationS" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":station_2" to="station-park" fromLane="0" toLane="1" via=":station_14_0" dir="l" state="m"/>
    <connection from=":station_14" to="station-park" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":station_3" to="station-stationN" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":station_4" to="station-market" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":station_4" to="station-market" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":station_6" to="station-stationS" fromLane="0" toLane="0" via=":station_15_0" dir="l" state="m"/>
    <connection from=":station_15" to="station-stationS" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":station_7" to="station-park" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":station_8" to="station-stationN" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":station_9" to="station-market" fromLane="0" toLane="1" via=":station_16_0" dir="l" state="m"/>
    <connection from=":station_16" to="station-market" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":station_10" to="station-stationS" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":station_11" to="station-park" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":station_11" to="station-park" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":station_13" to="station-stationN" fromLane="0" toLane="0" via=":station_17_0" dir="l" state="m"/>
    <connection from=":station_17" to="station-stationN" fromLane="0" toLane="0" dir="l" state="M"/>

</net>
