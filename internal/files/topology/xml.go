package topology

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"
)

// parseXML picks the parser by the outermost element.
func parseXML(text string) (*draft, error) {
	decoder := newXMLDecoder(text)
	for {
		token, err := decoder.Token()
		if err != nil {
			return nil, damagedXML(err)
		}
		root, isElement := token.(xml.StartElement)
		if !isElement {
			continue
		}
		switch root.Name.Local {
		case "graphml":
			return parseGraphML(text)
		case "network":
			return parseSNDlibXML(text)
		}
		return nil, fmt.Errorf("line %d: this is %s, which is not read; %s",
			lineAt(text, int(decoder.InputOffset())), xmlFormat(root.Name.Local), giveKnownFormat)
	}
}

func xmlFormat(root string) string {
	switch strings.ToLower(root) {
	case "gexf", "gxl":
		return strings.ToUpper(root)
	case "html":
		return "a web page"
	}
	return fmt.Sprintf("XML that starts with <%s>", excerpt(root))
}

func newXMLDecoder(text string) *xml.Decoder {
	decoder := xml.NewDecoder(strings.NewReader(text))
	// The text is UTF-8 by now, whatever its declaration says.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return decoder
}

func decodeXML(text string, into any) error {
	if err := newXMLDecoder(text).Decode(into); err != nil {
		return damagedXML(err)
	}
	return nil
}

func damagedXML(err error) error {
	return fmt.Errorf("%w; it may be cut off, or not GraphML or SNDlib's XML", err)
}
