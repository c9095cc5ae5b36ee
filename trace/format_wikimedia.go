package trace

import "slices"

// wikimediaLayouts are those of the text and upload caches, without their headers.
// With them, the files are plain CSV.
var wikimediaLayouts = []layout{
	{
		names: []string{"relative_unix", "hashed_host_path_query", "response_size", "time_firstbyte"},
		at:    positions{roleID: 1, roleSize: 2, roleTime: 0, roleType: absent},
	},
	{
		names: []string{"relative_unix", "hashed_path_query", "image_type", "response_size", "time_firstbyte"},
		at:    positions{roleID: 1, roleSize: 3, roleTime: 0, roleType: absent},
		fits: func(row []string) bool {
			return allNumbers(row, 0, 1, 3) &&
				slices.Contains([]string{"jpeg", "png", "gif", "svg+xml", "webp", "tiff", "ogg", "webm"}, row[2])
		},
	},
}

var wikimediaFormat = format{
	name:   "wikimedia",
	detect: func(s *source) bool { return wikimediaLayouts[1].detect(s) && s.findHeader() == nil },
	read: func(s *source, b *builder) error {
		if s.findHeader() != nil {
			return csvFormat.read(s, b)
		}
		l := wikimediaLayouts[0]
		if usualWidth(s.rows, s.delimiter) > len(l.names) {
			l = wikimediaLayouts[1]
		}
		t, err := l.table(s)
		if err != nil {
			return err
		}
		return t.read(s, b)
	},
}
