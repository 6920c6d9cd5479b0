"""Reads a list of messages from each line, writes them with one call of the bulk helper, and prints how many failed."""

import json
import os
import sys

from opensearchpy import OpenSearch, helpers

url, name = sys.argv[1:]
credentials = json.loads(os.environ["CREDENTIALS"])
client = OpenSearch(url, http_auth=credentials and (credentials["username"], credentials["password"]))

for line in sys.stdin:
    try:
        helpers.bulk(client, [{"_index": name, "message": message} for message in json.loads(line)])
        print(0, flush=True)
    except helpers.BulkIndexError as error:
        print(len(error.errors), flush=True)
