#include "io/report/page.h"

static const char style[] =
    "body{font:15px/1.45 system-ui,sans-serif;color:#1d2430;background:#fff;max-width:1020px;margin:2em "
    "auto;padding:0 1em}"
    "h1{font-size:1.6em;overflow-wrap:anywhere}h2{font-size:1.15em;border-bottom:1px solid "
    "#d5dae2;margin-top:1.8em}"
    "section{display:flex;flex-wrap:wrap;gap:1.5em "
    "2em;align-items:flex-start}figure{margin:0;width:470px;max-width:100%}"
    "figcaption{font-weight:600;margin-bottom:.3em}img{max-width:100%;max-height:420px;display:block;margin:"
    "auto}"
    "svg{width:100%;font-size:12px;fill:#444}.grid{stroke:#e6e9ee}.frame{stroke:#777;fill:none}"
    ".legend{text-align:center;font-size:13px}.legend span{white-space:nowrap;margin:0 .5em}"
    ".legend i{display:inline-block;width:1.2em;height:3px;margin-right:.4em;vertical-align:middle}"
    ".bar{display:flex;gap:.6em;align-items:center;font-size:13px;margin-top:.4em}.bar i{flex:1;height:10px}"
    "table{border-collapse:collapse;font-variant-numeric:tabular-nums}th,td{padding:.15em 1.2em .15em "
    "0;text-align:left}"
    "th{font-weight:600}.figures th,.figures td{text-align:right}"
    "pre{background:#f4f6f9;padding:1em;margin:0;width:100%;font-size:13px;white-space:pre-wrap;overflow-"
    "wrap:anywhere}";

dg_file dg_begin_page(const char *path, const char *title, dg_error *error)
{
    dg_file page = dg_file_begin(path, error);
    dg_file_text(&page, "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">"
                        "<meta name=\"viewport\" content=\"width=device-width\">\n<style>");
    dg_file_text(&page, style);
    dg_file_text(&page, "</style>\n<title>");
    dg_file_markup(&page, title);
    dg_file_text(&page, "</title></head>\n<body><h1>");
    dg_file_markup(&page, title);
    dg_file_text(&page, "</h1>\n<section>\n");
    return page;
}

void dg_begin_section(dg_file *page, const char *heading)
{
    dg_file_format(page, "</section>\n<h2>%s</h2>\n<section>\n", heading);
}

void dg_write_listing(dg_file *page, const char *text)
{
    dg_file_text(page, "<pre>");
    dg_file_markup(page, text);
    dg_file_text(page, "</pre>\n");
}

dg_status dg_end_page(dg_file *page)
{
    dg_file_text(page, "</section>\n<p><small>dgfem " DG_VERSION "</small></p>\n</body></html>\n");
    return dg_file_end(page);
}
