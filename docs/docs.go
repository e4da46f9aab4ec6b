// Package docs holds fitscript's manual, so that the command's help and the
// pages are one text.
package docs

import "embed"

// The schemas are written from the tables of job keys and report fields.
//go:generate go test ../internal/read/spec ../jobs/report -run TestSchemaIsCurrent -update

// Files has the pages, as NAME.md, and the JSON Schemas job.schema.json and
// report.schema.json. The wording and the set of pages change between releases.
//
//go:embed *.md *.schema.json
var Files embed.FS
