<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><status>Actual</status>
  <info><date>11-04-12</date><time>15:38:33 WIB</time><point><coordinates>92.99,2.40</coordinates></point>
    <latitude>2.40 LU</latitude><longitude>92.99 BT</longitude><magnitude>8.6</magnitude><depth>10 Km</depth>
    <area>398 km BaratDaya MEULABOH-NAD</area><eventid>20120411154600</eventid><subject>Warning Tsunami PD-2</subject>
    <timesent>11/04/2012 15:46:00WIB</timesent></info>
</alert>
