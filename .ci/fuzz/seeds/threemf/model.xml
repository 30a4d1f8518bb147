<?xml version="1.0"?>
<model unit="inch"><resources>
<basematerials id="5"><base name="a" displaycolor="#80402080"/></basematerials>
<colorgroup id="3"><color color="#102030"/><color color="#FFFFFF"/></colorgroup>
<texture2d id="6" path="/t.png" contenttype="image/png" tilestyleu="clamp"/>
<texture2dgroup id="7" texid="6"><tex2coord u="0" v="0"/><tex2coord u="1" v="1"/></texture2dgroup>
<object id="1" name="part" pid="5" pindex="0"><mesh>
<vertices><vertex x="0" y="0" z="0"/><vertex x="1.5" y="0" z="0"/><vertex x="0" y="2" z="0"/></vertices>
<triangles><triangle v1="0" v2="1" v3="2"/><triangle v1="2" v2="1" v3="0" pid="3" p1="0" p2="1" p3="1"/>
<triangle v1="0" v2="2" v3="1" pid="7" p1="0" p2="1" p3="0"/></triangles></mesh></object>
<object id="2"><components><component objectid="1" transform="1 0 0 0 1 0 0 0 1 2 3 4"/>
<component objectid="1" p:path="/3D/other.model"/></components></object>
</resources><build><item objectid="2"/></build></model>
