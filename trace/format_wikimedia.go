package trace

import "slices"

// wikimediaLayouts are those of the text and upload caches, without their headers.
// With them, the files are plain CSV.
var wikimediaLayouts = []layout{
	{
		names: []string{"relative_unix", "hashed_host_path_query", "response_size", "time_firstbyte"},
		usual: columnChoice{roleID: "hashed_host_path_query", roleSize: "response_size", roleTime: "relative_unix"},
	},
	{
		names: []string{"relative_unix", "hashed_path_query", "image_type", "response_size", "time_firstbyte"},
		usual: columnChoice{roleID: "hashed_path_query", roleSize: "response_size", roleTime: "relative_unix"},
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
			return readCSV(s, b)
		}
		l := wikimediaLayouts[0]
		if usualWidth(s.rows, s.delimiter) > len(l.names) {
			l = wikimediaLayouts[1]
		}
		return l.table(s).read(s, b)
	},
}
