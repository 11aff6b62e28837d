<?xml version="1.0" encoding="UTF-8"?>
<seiscomp xmlns="http://geofon.gfz.de/ns/seiscomp-schema/0.14" version="0.14">
<EventParameters>
  <origin publicID="Origin/1">
    <time><value>2012-04-11T08:38:33.2Z</value></time>
    <latitude><value>2.40</value></latitude><longitude><value>92.99</value></longitude>
    <depth><value>10</value></depth><evaluationStatus>confirmed</evaluationStatus>
    <arrival><pickID>Pick/1</pickID><phase>P</phase></arrival>
    <magnitude publicID="Origin/1/mb"><magnitude><value>7.3</value></magnitude><type>mb</type></magnitude>
    <magnitude publicID="Origin/1/M"><magnitude><value>8.6</value></magnitude><type>M</type></magnitude>
  </origin>
  <focalMechanism publicID="FocalMechanism/1"><nodalPlanes><nodalPlane1>
    <strike><value>20</value></strike><dip><value>64</value></dip><rake><value>1</value></rake>
  </nodalPlane1></nodalPlanes></focalMechanism>
  <event publicID="bmg2012abcd">
    <preferredOriginID>Origin/1</preferredOriginID>
    <preferredMagnitudeID>Origin/1/M</preferredMagnitudeID>
    <preferredFocalMechanismID>FocalMechanism/1</preferredFocalMechanismID>
    <description><text>Off West Coast of Northern Sumatra</text><type>region name</type></description>
    <creationInfo><agencyID>BMKG</agencyID><modificationTime>2012-04-11T08:47:00Z</modificationTime></creationInfo>
    <originReference>Origin/1</originReference>
  </event>
</EventParameters>
</seiscomp>
