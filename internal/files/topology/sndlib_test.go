package topology

import (
	"fmt"
	"strings"
	"testing"
)

// The two forms of a network, with room for the routing costs of its links.
const (
	sndlibNative = `?SNDlib native format; type: network; version: 1.0
# <link_id> ( <source> <target> ) <pre_installed_capacity> ...
META (
  granularity = 6month
  origin = 1) a guess
)
NODES (
  a ( 1.0 2.0 )
  b
  c ( -2.0 4.0 )
)
LINKS (
  L1 ( a b ) 9920.00 0.00 %s 0.00 ( 40.00 3.00 160.00 9.00 )
  L2 ( b c ) 0.00 0.00 %s 0.00 ( ) # none to add
)
DEMANDS (
  D1 ( a c ) 1 195.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 L2 )
  )
)
`
	sndlibAsXML = `<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0"><networkStructure>
<nodes coordinatesType="pixel"><node id="a"><coordinates><x>1</x><y>2</y></coordinates></node><node id="b"/><node id="c"/></nodes>
<links><link id="L1"><source>a</source><target>b</target><preInstalledModule><capacity>9920.0</capacity><cost>0.0</cost></preInstalledModule>
<routingCost>%s</routingCost><additionalModules><addModule><capacity>40.0</capacity><cost>3.0</cost></addModule></additionalModules></link>
<link id="L2"><source>b</source><target>c</target><routingCost>%s</routingCost></link></links></networkStructure>
<demands><demand id="D1"><source>a</source><target>c</target><demandValue>195.0</demandValue></demand></demands></network>`
)

var sndlibFiles = map[string]string{
	fmt.Sprintf(sndlibNative, "0.00", "0.00"): pathABC,
	fmt.Sprintf(sndlibAsXML, "0.0", "0.0"):    pathABC,
	fmt.Sprintf(sndlibNative, "0.00", "2.50"): "{a b 0 NaN} {b c 2.5 NaN}",
	fmt.Sprintf(sndlibAsXML, "0.0", "2.5"):    "{a b 0 NaN} {b c 2.5 NaN}",
}

func TestSNDlib(t *testing.T) {
	expectLinks(t, sndlibFiles)
	for _, form := range []string{sndlibNative, sndlibAsXML} {
		unused := mustRead(t, fmt.Sprintf(form, "0", "0")).Unused
		source := mustRead(t, fmt.Sprintf(form, "1", "2")).CostSource
		if fmt.Sprint(unused) != "[preInstalledCapacity]" || source != "routingCost" {
			t.Errorf("got %q and %q", unused, source)
		}
	}
	whole := fmt.Sprintf(sndlibNative, "1", "2")
	beforeL2, _, _ := strings.Cut(whole, "  L2")
	expectRefusals(t, map[string]string{
		beforeL2:                            "line 13...LINKS is never closed",
		beforeL2 + "L2 ( b c ) 0\n)":        "line 14...not a link",
		fmt.Sprintf(sndlibNative, "1", "x"): "line 14...not a number",
		"?SNDlib native format; type: model; version: 1.0\n": "no LINKS",
		"<network><demands/></network>":                      "no links",
	})
}
