"""`slewth run`."""

from slewth.cli.options import ConfigOption, LogFormatOption, config_path


def run(config: ConfigOption = None, log_format: LogFormatOption = "auto") -> None:
    """Run the daemon: listen to GCN, plan, and publish to the operations queue."""
    from slewth.service.daemon import serve

    serve(config_path(config), log_format)
