<shop xmlns="urn:example:shop" xmlns:shop="urn:example:shop"
      xmlns:yann="urn:ietf:params:xml:ns:yang:ietf-yang-annotations" shop:rank="03">
  <name shop:note="two&#10;lines">Café</name>
  <code yann:type="string">007</code>
  <mirror>2001:DB8:0::1</mirror>
  <mirror yann:inactive="true" yann:type="ietf-inet-types:ipv4-address">192.0.2.1</mirror>
  <open/>
  <days>tue mon</days>
  <item>
    <sku>desk</sku>
    <price>120.50</price>
    <material>oak</material>
    <count>4</count>
    <on-order yann:inactive="true">true</on-order>
  </item>
  <item yann:inactive="true">
    <sku>unpriced</sku>
  </item>
  <featured>desk</featured>
  <extra shop:note="free"><sign>Sale</sign></extra>
</shop>
