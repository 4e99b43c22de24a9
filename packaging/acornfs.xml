<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-acorn-dfs">
    <comment>Acorn DFS disc image</comment>
    <generic-icon name="media-floppy"/>
    <glob pattern="*.ssd"/>
    <glob pattern="*.dsd"/>
    <glob pattern="*.sdd"/>
    <glob pattern="*.ddd"/>
  </mime-type>
  <mime-type type="application/x-acorn-adfs">
    <comment>Acorn ADFS disc image</comment>
    <generic-icon name="media-floppy"/>
    <glob pattern="*.adl"/>
    <glob pattern="*.adm"/>
    <!-- Amiga discs, scientific data and Ada have these too, so the contents decide. -->
    <glob pattern="*.adf"/>
    <glob pattern="*.hdf"/>
    <glob pattern="*.ads"/>
    <magic priority="60">
      <!-- The root directory of an old map; then the disc record of an E floppy, of an F, and of a hard disc. -->
      <match type="string" offset="513" value="Hugo"/>
      <match type="string" offset="1025" value="Hugo"/>
      <match type="string" offset="1025" value="Nick"/>
      <match type="string" offset="4" value="\x0a\x05\x02\x02\x0f\x07"/>
      <match type="string" offset="3520" value="\x0a\x0a\x02\x04\x0f\x06"/>
      <match type="string" offset="3520" value="\x09\x3f\x10\x00"/>
    </magic>
  </mime-type>
  <mime-type type="application/x-acorn-mmb">
    <comment>Bundle of Acorn DFS discs</comment>
    <generic-icon name="media-flash"/>
    <glob pattern="*.mmb"/>
  </mime-type>
  <mime-type type="application/x-hxc-hfe">
    <comment>HFE floppy disc image</comment>
    <generic-icon name="media-floppy"/>
    <glob pattern="*.hfe"/>
    <magic>
      <match type="string" offset="0" value="HXCPICFE"/>
      <match type="string" offset="0" value="HXCHFEV3"/>
    </magic>
  </mime-type>
  <mime-type type="application/x-acorn-uef">
    <comment>Acorn tape image</comment>
    <generic-icon name="media-tape"/>
    <glob pattern="*.uef"/>
  </mime-type>
</mime-info>
