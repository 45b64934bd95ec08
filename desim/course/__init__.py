"""The course: a workbook in which a student writes a simulator. `workbook/` holds it, solved."""
