"""The Celery app. A message says only "there may be work", so one that is lost or repeated does no harm."""

from celery import Celery

from study.settings import Settings

SIMULATE = "infillopt.simulate"


def make_app(settings: Settings) -> Celery:
    app = Celery("infillopt", broker=settings.redis_url, set_as_current=False)
    app.conf.update(
        task_ignore_result=True,
        # Together, these keep a busy slot from holding a message that an idle one could use.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        task_publish_retry=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        # Without timeouts, a Redis that has vanished is waited on for ever.
        broker_transport_options={"socket_timeout": 10, "socket_connect_timeout": 3, "max_retries": 0},
    )
    return app


def queue_name(pool: str, simulator: str) -> str:
    return f"infillopt.{pool}.{simulator}"
