package topology

import (
	"errors"
	"strings"
)

// sndlibXML is the part of SNDlib's XML format that describes the network.
type sndlibXML struct {
	Nodes []struct {
		ID string `xml:"id,attr"`
	} `xml:"networkStructure>nodes>node"`
	Links []struct {
		Source      string `xml:"source"`
		Target      string `xml:"target"`
		Capacity    string `xml:"preInstalledModule>capacity"`
		RoutingCost string `xml:"routingCost"`
		SetupCost   string `xml:"setupCost"`
	} `xml:"networkStructure>links>link"`
}

func parseSNDlibXML(text string) (*draft, error) {
	var network sndlibXML
	if err := decodeXML(text, &network); err != nil {
		return nil, err
	}
	if len(network.Links) == 0 {
		return nil, errors.New("this XML has no links in a <networkStructure>, as SNDlib's networks do; " +
			giveKnownFormat)
	}
	d := newDraft("SNDlib XML")
	for _, node := range network.Nodes {
		d.nodes = append(d.nodes, Node{ID: node.ID})
	}
	for _, l := range network.Links {
		d.links = append(d.links, draftLink{
			from:       strings.TrimSpace(l.Source),
			to:         strings.TrimSpace(l.Target),
			attributes: sndlibAttributes(l.Capacity, l.RoutingCost, l.SetupCost),
		})
	}
	d.dropZeroAttributes()
	return d, nil
}
