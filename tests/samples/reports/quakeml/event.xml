<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2"
  xmlns:catalog="http://anss.org/xmlns/catalog/0.1">
<eventParameters publicID="smi:example.test/parameters">
  <event publicID="smi:example.test/event/2012abcd" catalog:eventsource="us" catalog:eventid="2012abcd">
    <type>earthquake</type>
    <description><type>region name</type><text>Off Sumatra &amp; Simeulue</text></description>
    <preferredOriginID>smi:example.test/origin</preferredOriginID>
    <pick publicID="smi:example.test/pick"><time><value>2012-04-11T08:39:30Z</value></time></pick>
    <origin publicID="smi:example.test/origin">
      <time><value>2012-04-11T08:38:36.7Z</value></time>
      <latitude><value>2.33</value></latitude><longitude><value>93.06</value></longitude>
      <depth><value>20000</value></depth><evaluationMode>manual</evaluationMode>
      <creationInfo><agencyID>us</agencyID><creationTime>2012-04-11T08:55:00Z</creationTime></creationInfo>
    </origin>
    <magnitude publicID="smi:example.test/mb"><mag><value>7.4</value></mag><type>mb</type></magnitude>
    <magnitude publicID="smi:example.test/mw"><mag><value>8.6</value></mag><type>Mww</type></magnitude>
    <focalMechanism publicID="smi:example.test/mechanism"><nodalPlanes><nodalPlane1>
      <strike><value>20</value></strike><dip><value>64</value></dip><rake><value>1</value></rake>
    </nodalPlane1></nodalPlanes></focalMechanism>
  </event>
</eventParameters>
</q:quakeml>
