<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml-rt/1.2" xmlns="http://quakeml.org/xmlns/bed-rt/1.2">
<eventParameters publicID="smi:example.test/parameters">
  <origin publicID="smi:example.test/origin">
    <time><value>2012-04-11T08:38:35Z</value></time>
    <latitude><value>2.27</value></latitude><longitude><value>93.14</value></longitude>
    <depth><value>10000</value></depth>
  </origin>
  <magnitude publicID="smi:example.test/mw"><mag><value>8.6</value></mag><type>Mw</type></magnitude>
  <event publicID="smi:example.test/gfz2012abcd">
    <preferredOriginID>smi:example.test/origin</preferredOriginID>
    <preferredMagnitudeID>smi:example.test/mw</preferredMagnitudeID>
    <originReference>smi:example.test/origin</originReference>
    <creationInfo><agencyURI>smi:example.test/GFZ</agencyURI></creationInfo>
  </event>
</eventParameters>
</q:quakeml>
