<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>example-2</identifier><sender>centre@example.test</sender><sent>2012-04-11T08:50:00-00:00</sent>
  <status>Actual</status><msgType>Update</msgType><scope>Public</scope><incidents>sumatra-2012</incidents>
  <references>centre@example.test,example-1,2012-04-11T08:45:00-00:00</references>
  <info><category>Geo</category><event>Tsunami Watch</event><urgency>Expected</urgency><severity>Severe</severity>
    <certainty>Possible</certainty><senderName>A regional centre</senderName>
    <headline>A watch for the Indian Ocean</headline><description>Waves may reach any of its coasts.</description>
    <parameter><valueName>EventOriginTime</valueName><value>2012-04-11T08:38:38-00:00</value></parameter>
    <parameter><valueName>EventLatLon</valueName><value>2.300,93.100 0.000</value></parameter>
    <parameter><valueName>EventDepth</valueName><value>33 kilometers</value></parameter>
    <parameter><valueName>EventPreliminaryMagnitude</valueName><value>8.6</value></parameter>
    <parameter><valueName>predictedArrivalTime</valueName><value>"Sabang";2012-04-11T09:30:00-00:00;5.8;95.3</value></parameter>
    <parameter><valueName>observedWaveHeight</valueName><value>"Sabang";"0.360m 1.181ft";5.8;95.3</value></parameter>
  </info>
</alert>
